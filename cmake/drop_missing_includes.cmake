# The PyPI builds of ROS export the Python include directories of the machine that built them.
# Drop those that do not exist here. This has no effect on an apt install.
get_directory_property(imported IMPORTED_TARGETS)
list(FILTER imported INCLUDE REGEX "__rosidl_generator_py$")
foreach(target IN LISTS imported)
  get_target_property(dirs ${target} INTERFACE_INCLUDE_DIRECTORIES)
  foreach(dir IN LISTS dirs)
    if(IS_ABSOLUTE "${dir}" AND NOT EXISTS "${dir}")
      list(REMOVE_ITEM dirs "${dir}")
      set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${dirs}")
    endif()
  endforeach()
endforeach()
