add_executable(worst_case_steps steps.cpp)
target_link_libraries(worst_case_steps PRIVATE pasde)
target_compile_options(worst_case_steps PRIVATE ${pasde_warnings})
# Or the first call of each C library function would be charged for looking it up.
target_link_options(worst_case_steps PRIVATE LINKER:-z,now)
