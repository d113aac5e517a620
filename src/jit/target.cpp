#include "jit/target.hpp"

#include <xddot/error.hpp>

#include <dlfcn.h>
#include <fmt/format.h>

namespace xddot::jit {
namespace {

unsigned host_width() {
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw")) return 8;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return 4;
#endif
    return 2;
}

} // namespace

Target target_for(Cpu cpu) {
    if (cpu == Cpu::native) return {"", host_width()};
    const Target target = cpu == Cpu::avx512 ? Target{"x86-64-v4", 8} : cpu == Cpu::avx2 ? Target{"x86-64-v3", 4} : Target{"generic", 2};
    if (target.width > host_width())
        throw InputError(fmt::format("this processor cannot run {} code; use cpu native", cpu == Cpu::avx512 ? "avx512" : "avx2"));
    return target;
}

VectorFunction vector_function(const expr::Operation& operation, const Target& target, unsigned width) {
    if (operation.accuracy.empty()) return {};
    // The plain SLEEF functions pick their algorithm by the largest lane; finz and cinz do not.
    const std::string_view variant = target.width == 2 ? "cinz" : "finz";
    const std::string_view instructions = target.width == 2 ? "sse2" : width == 8 ? "avx512f" : width == 4 ? "avx2" : "avx2128";
    std::string name = fmt::format("Sleef_{}_{}d{}_{}{}", variant, operation.native, width, operation.accuracy, instructions);
    const void* address = dlsym(RTLD_DEFAULT, name.c_str());
    return {std::move(name), address};
}

} // namespace xddot::jit
