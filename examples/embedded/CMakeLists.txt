cmake_minimum_required(VERSION 3.20)
project(online_tuning LANGUAGES C)

find_package(pasde REQUIRED)

add_executable(online_tuning online_tuning.c)
target_link_libraries(online_tuning PRIVATE pasde::pasde m)
set_target_properties(online_tuning PROPERTIES C_STANDARD 99)
