# Installs the licence notices of all that is linked in: statically, from headers, or at run time.
function(xddot_install_notices destination)
    set(folder ${PROJECT_BINARY_DIR}/licenses)
    get_target_property(eigen Eigen3::Eigen INTERFACE_INCLUDE_DIRECTORIES)
    add_custom_command(OUTPUT ${folder}/README DEPENDS xddot-program ${PROJECT_SOURCE_DIR}/scripts/notices
        COMMAND ${PROJECT_SOURCE_DIR}/scripts/notices ${folder} $<TARGET_FILE:xddot-program>
                $<TARGET_FILE:LLVMOrcJIT> ${eigen}/Eigen/Core)
    add_custom_target(xddot-notices ALL DEPENDS ${folder}/README)
    install(DIRECTORY ${folder}/ DESTINATION ${destination})
endfunction()
