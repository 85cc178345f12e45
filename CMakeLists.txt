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
# modules go in beside the generated ones, all but the __init__.py that rosidl writes. They go
# one by one, since --symlink-install would copy a folder that is filtered.
ament_get_python_install_dir(python_dir)
file(GLOB_RECURSE modules CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" ${PROJECT_NAME}/*.py)
list(REMOVE_ITEM modules ${PROJECT_NAME}/__init__.py)
foreach(file IN LISTS modules ITEMS ${PROJECT_NAME}/py.typed)
  get_filename_component(folder "${file}" DIRECTORY)
  install(FILES "${file}" DESTINATION "${python_dir}/${folder}")
endforeach()

# --symlink-install links to these files, so they must be executable themselves.
set(executable OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
foreach(node IN ITEMS learner policy_server recorder sim_arm)
  set(module "nodes.${node}")
  configure_file(cmake/program.py.in programs/${node} FILE_PERMISSIONS ${executable} @ONLY)
  install(PROGRAMS "${PROJECT_BINARY_DIR}/programs/${node}" DESTINATION lib/${PROJECT_NAME})
endforeach()
set(module cli)
configure_file(cmake/program.py.in programs/lfd-gp FILE_PERMISSIONS ${executable} @ONLY)
install(PROGRAMS "${PROJECT_BINARY_DIR}/programs/lfd-gp" DESTINATION lib/${PROJECT_NAME})
install(PROGRAMS "${PROJECT_BINARY_DIR}/programs/lfd-gp" DESTINATION bin)

install(DIRECTORY launch config DESTINATION share/${PROJECT_NAME} PATTERN "__pycache__" EXCLUDE)

# Those of the tests that show whether the nodes work on this ROS, and need only rosdep's packages.
if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  foreach(test IN ITEMS released nodes/test_config.py nodes/test_discovery.py)
    get_filename_component(name ${test} NAME_WE)
    ament_add_pytest_test(${name} test/${test} TIMEOUT 600 WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}")
  endforeach()
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
