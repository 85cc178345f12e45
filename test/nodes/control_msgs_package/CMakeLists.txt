cmake_minimum_required(VERSION 3.21)
project(control_msgs)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(action_msgs REQUIRED)
find_package(trajectory_msgs REQUIRED)
include(../../../cmake/drop_missing_includes.cmake)

rosidl_generate_interfaces(${PROJECT_NAME}
  msg/JointTolerance.msg msg/JointComponentTolerance.msg action/FollowJointTrajectory.action
  DEPENDENCIES action_msgs builtin_interfaces std_msgs trajectory_msgs)
ament_package()
