cmake_minimum_required(VERSION 3.21)
project(control_msgs)

set(dependencies action_msgs sensor_msgs std_msgs trajectory_msgs)
include(../generate.cmake)
