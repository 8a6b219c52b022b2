file(GLOB tool_sources CONFIGURE_DEPENDS *.c)
add_executable(mbrtu-tool ${tool_sources})
add_executable(mbrtu::tool ALIAS mbrtu-tool)
mbrtu_style(mbrtu-tool)
set_target_properties(mbrtu-tool PROPERTIES OUTPUT_NAME mbrtu EXPORT_NAME tool
                      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(mbrtu-tool PRIVATE mbrtu m $<TARGET_NAME_IF_EXISTS:mbrtu-mqtt>)
target_compile_definitions(mbrtu-tool PRIVATE MBRTU_WITH_MQTT=$<TARGET_EXISTS:mbrtu-mqtt>)
