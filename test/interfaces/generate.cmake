# Generates the project's interfaces, which use the packages in `dependencies`, for Python.
foreach(package IN ITEMS ament_cmake rosidl_default_generators ${dependencies})
  find_package(${package} REQUIRED)
endforeach()
include("${CMAKE_CURRENT_LIST_DIR}/../../cmake/drop_missing_includes.cmake")

# rclpy needs nothing from the C++ generators, whose code takes most of the time to compile.
list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "_cpp:")

file(GLOB interfaces RELATIVE "${PROJECT_SOURCE_DIR}" msg/*.msg action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES ${dependencies})
ament_package()
