find_library(MBRTU_CMOCKA_LIBRARY cmocka)
if(NOT MBRTU_CMOCKA_LIBRARY)
    message(STATUS "mbrtu: building without tests, which need libcmocka-dev; tests/run.sh installs it")
    return()
endif()

function(mbrtu_program name library)
    add_executable(${name} ${ARGN})
    mbrtu_style(${name})
    target_include_directories(${name} PRIVATE support)
    target_link_libraries(${name} PRIVATE ${library})
endfunction()

function(mbrtu_unit_test name library)
    mbrtu_program(${name} ${library} support/hex.c support/rig.c ${ARGN})
    target_link_libraries(${name} PRIVATE ${MBRTU_CMOCKA_LIBRARY})
    add_test(NAME ${name} COMMAND ${name})
endfunction()

# The library once more as a microcontroller would have it.
add_library(mbrtu-small STATIC ${core_sources} ${port_sources})
mbrtu_style(mbrtu-small)
target_include_directories(mbrtu-small PUBLIC ../include)
target_compile_definitions(mbrtu-small PUBLIC MBRTU_FRAME_SIZE=64 PRIVATE MBRTU_CRC_TABLE_SIZE=32)

foreach(suite codecs requests master faults splitter remote mesh)
    mbrtu_unit_test(test_${suite} mbrtu unit/test_${suite}.c)
endforeach()
mbrtu_unit_test(test_faults_small mbrtu-small unit/test_faults.c)
foreach(suite node storage)
    mbrtu_unit_test(test_${suite} mbrtu unit/test_${suite}.c support/node_rig.c)
    mbrtu_unit_test(test_${suite}_small mbrtu-small unit/test_${suite}.c support/node_rig.c)
endforeach()

foreach(size 32 512 4096)
    mbrtu_program(vectors_${size} mbrtu portable/vectors.c support/hex.c ../src/modbus/crc.c ../src/modbus/bytes.c)
    target_compile_definitions(vectors_${size} PRIVATE MBRTU_CRC_TABLE_SIZE=${size})
    add_test(NAME vectors_${size} COMMAND vectors_${size})
endforeach()

# Its wrappers reach only code that is linked statically.
mbrtu_unit_test(test_posix mbrtu-small unit/test_posix.c)
target_link_options(test_posix PRIVATE -Wl,--wrap=ioctl,--wrap=read,--wrap=write)

if(TARGET mbrtu-mqtt)
    mbrtu_unit_test(test_daemon_json mbrtu unit/test_daemon_json.c ../ports/posix/mqtt/daemon_json.c)
    target_link_libraries(test_daemon_json PRIVATE ${MBRTU_JANSSON_LIBRARY})
endif()

mbrtu_program(property mbrtu property/property.c)
add_test(NAME property COMMAND property 100000)

mbrtu_unit_test(test_stm32 mbrtu unit/test_stm32.c ../ports/stm32/clock.c ../ports/stm32/flash.c ../ports/stm32/usart.c)
target_compile_definitions(test_stm32 PRIVATE MBRTU_STM32_MODEL)

# Tests of whole programs. They need the peers that tests/run.sh installs.
find_library(MBRTU_MODBUS_LIBRARY modbus)
find_program(MBRTU_PYTHON python3 PATHS /usr/bin NO_DEFAULT_PATH)
if(TARGET mbrtu-tool AND MBRTU_MODBUS_LIBRARY AND MBRTU_PYTHON)
    mbrtu_program(libmodbus_slave ${MBRTU_MODBUS_LIBRARY} system/libmodbus_slave.c)
    mbrtu_program(typed_calls mbrtu system/typed_calls.c)
    set(system_suites tool interop)
    if(TARGET mbrtu-mqtt)
        list(APPEND system_suites mqtt)
    endif()
    foreach(suite ${system_suites})
        add_test(NAME system_${suite} COMMAND ${MBRTU_PYTHON} -B -m unittest -v test_${suite}
                 WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/system)
        set_tests_properties(system_${suite} PROPERTIES ENVIRONMENT MBRTU_BUILD=${PROJECT_BINARY_DIR} LABELS system TIMEOUT 600)
    endforeach()
endif()
