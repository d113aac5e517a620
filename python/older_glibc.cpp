// LLVM refers to one function that came with glibc 2.36. With our own, the wheel serves Ubuntu 22.04's 2.35 too.
#include <sys/random.h>

#include <cstdint>
#include <cstdlib>

extern "C" std::uint32_t __wrap_arc4random() {
    std::uint32_t number = 0;
    if (getentropy(&number, sizeof(number)) != 0) std::abort();
    return number;
}
