# Builds breakwhen with Cargo, and gives the target breakwhen::breakwhen. See docs/c.md.
cmake_minimum_required(VERSION 3.16)
project(breakwhen NONE)

option(BREAKWHEN_SHARED "Link breakwhen as a shared library" "${BUILD_SHARED_LIBS}")
option(BREAKWHEN_JIT "Compile conditions to native code" ON)
set(BREAKWHEN_CARGO_OPTIONS "" CACHE STRING "A list of more options for Cargo, such as --target;TRIPLE")

find_program(BREAKWHEN_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin")
find_program(BREAKWHEN_BASH bash HINTS "$ENV{ProgramFiles}/Git/bin")
if(NOT BREAKWHEN_CARGO OR NOT BREAKWHEN_BASH)
  message(FATAL_ERROR "Building breakwhen needs Rust's cargo, and bash. "
    "To do without them, load it at run time with breakwhen_loader.h.")
endif()

set(options ${BREAKWHEN_CARGO_OPTIONS})
if(NOT BREAKWHEN_JIT)
  list(APPEND options --no-default-features)
endif()
set(environment "CARGO=${BREAKWHEN_CARGO}")
if(NOT DEFINED ENV{CARGO_TARGET_DIR})
  list(APPEND environment "CARGO_TARGET_DIR=${PROJECT_BINARY_DIR}/cargo")
endif()
if(CMAKE_CROSSCOMPILING)
  list(APPEND environment "LD=${CMAKE_LINKER}" "OBJCOPY=${CMAKE_OBJCOPY}" "AR=${CMAKE_AR}")
endif()
set(script "${BREAKWHEN_BASH}" "${PROJECT_SOURCE_DIR}/install")

include(packaging/breakwhen-target.cmake)
breakwhen_define_target("${PROJECT_BINARY_DIR}/built" "${PROJECT_SOURCE_DIR}/include" "${BREAKWHEN_SHARED}" GLOBAL)
# It runs at every build, since only Cargo knows whether there is anything to do.
add_custom_target(breakwhen_build ALL
  COMMAND "${CMAKE_COMMAND}" -E env --unset=DESTDIR ${environment} ${script} "${PROJECT_BINARY_DIR}/built" ${options}
  BYPRODUCTS ${breakwhen_FILES}
  USES_TERMINAL VERBATIM)
add_dependencies(breakwhen::breakwhen breakwhen_build)

if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
  install(CODE "set(command [[${CMAKE_COMMAND};-E;env;${environment};${script}]])
    set(options [[${options}]])
    execute_process(COMMAND \${command} \"\${CMAKE_INSTALL_PREFIX}\" \${options} RESULT_VARIABLE failed)
    if(failed)
      message(FATAL_ERROR \"breakwhen was not installed\")
    endif()")
endif()
