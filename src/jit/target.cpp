#include "jit/target.hpp"

#include <xddot/error.hpp>

#include <dlfcn.h>
#include <fmt/format.h>

namespace xddot::jit {
namespace {

unsigned host_width() {
#if defined(__x86_64__)
    // What LLVM takes x86-64-v3 and v4 to have, as far as a kernel may use it.
    const bool v3 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && __builtin_cpu_supports("bmi") &&
                    __builtin_cpu_supports("bmi2");
    const bool v4 = __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq") &&
                    __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512cd");
    if (v3) return v4 ? 8 : 4;
#endif
    return 2;
}

} // namespace

Target target_for(Cpu cpu) {
    if (cpu == Cpu::native) return {"", host_width()};
    const Target target = cpu == Cpu::avx512 ? Target{"x86-64-v4", 8}
                          : cpu == Cpu::avx2 ? Target{"x86-64-v3", 4}
                                             : Target{"generic", 2};
    if (target.width > host_width())
        throw InputError(
            fmt::format("this processor cannot run {} code; use cpu native", cpu == Cpu::avx512 ? "avx512" : "avx2"));
    return target;
}

VectorFunction vector_function(const expr::Operation& operation, unsigned width) {
    // Opened only when needed, and optional: a machine without it calls the scalar function for each lane.
    static void* const library = dlopen("libmvec.so.1", RTLD_LAZY | RTLD_LOCAL);
    if (library == nullptr || !operation.is_library_call()) return {};
    // Named as the x86-64 vector function ABI has it.
    const char instructions = width == 8 ? 'e' : width == 4 ? 'd' : 'b';
    std::string name =
        fmt::format("_ZGV{}N{}{}_{}", instructions, width, operation.arity == 1 ? "v" : "vv", operation.native);
    const void* address = dlsym(library, name.c_str());
    return {std::move(name), address};
}

} // namespace xddot::jit
