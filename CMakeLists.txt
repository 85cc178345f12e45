cmake_minimum_required(VERSION 3.21)
project(lfd_gp_ros)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
set(interface_dependencies action_msgs geometry_msgs std_msgs trajectory_msgs)
foreach(dependency IN LISTS interface_dependencies)
  find_package(${dependency} REQUIRED)
endforeach()

include(cmake/drop_missing_includes.cmake)

file(GLOB interfaces CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}"
  msg/*.msg srv/*.srv action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES ${interface_dependencies})

# rosidl has already called ament_python_install_package, and a second call clashes. So the
# modules are copied in beside the generated ones, all but the __init__.py that rosidl writes.
ament_get_python_install_dir(python_dir)
install(DIRECTORY ${PROJECT_NAME}/ DESTINATION "${python_dir}/${PROJECT_NAME}"
  FILES_MATCHING PATTERN "*.py" PATTERN "py.typed" PATTERN "__pycache__" EXCLUDE
  REGEX "/${PROJECT_NAME}/__init__\\.py$" EXCLUDE)

foreach(node IN ITEMS learner policy_server recorder sim_arm)
  set(module "nodes.${node}")
  configure_file(cmake/program.py.in programs/${node} @ONLY)
  install(PROGRAMS "${PROJECT_BINARY_DIR}/programs/${node}" DESTINATION lib/${PROJECT_NAME})
endforeach()
set(module cli)
configure_file(cmake/program.py.in programs/lfd-gp @ONLY)
install(PROGRAMS "${PROJECT_BINARY_DIR}/programs/lfd-gp" DESTINATION lib/${PROJECT_NAME})
install(PROGRAMS "${PROJECT_BINARY_DIR}/programs/lfd-gp" DESTINATION bin)

install(DIRECTORY launch config DESTINATION share/${PROJECT_NAME} PATTERN "__pycache__" EXCLUDE)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
