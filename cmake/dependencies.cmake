# Stops with the name of the Debian package, which is more use than CMake's own message.
function(xddot_require found what package)
    if(NOT found)
        message(FATAL_ERROR "xddot needs ${what}. On Debian: apt install ${package}")
    endif()
endfunction()

find_package(LLVM 19.1 CONFIG QUIET HINTS /usr/lib/llvm-19)
xddot_require("${LLVM_FOUND}" "LLVM 19" llvm-19-dev)
xddot_require("${zstd_FOUND}" "zstd, which LLVM uses" libzstd-dev)
find_package(muparser CONFIG QUIET)
xddot_require("${muparser_FOUND}" muparser libmuparser-dev)
find_package(fmt CONFIG QUIET)
xddot_require("${fmt_FOUND}" fmt libfmt-dev)
find_package(Eigen3 3.4 CONFIG QUIET)
xddot_require("${Eigen3_FOUND}" Eigen libeigen3-dev)
find_library(XDDOT_LIBEDIT edit)
xddot_require("${XDDOT_LIBEDIT}" libedit libedit-dev)
find_package(Threads REQUIRED)

# Linked statically, LLVM starts in a third of the time and cannot clash with a host's own.
llvm_map_components_to_libnames(XDDOT_LLVM_LIBRARIES orcjit nativecodegen)
