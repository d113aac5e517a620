#include "jit/large_stack.hpp"

#include <ucontext.h>

#include <vector>

namespace xddot::jit {

void call_on_large_stack(void (*function)(void*), void* argument, std::size_t frame_bytes) {
    // For the guard, the C library and signal handlers.
    constexpr std::size_t room_for_callees = std::size_t{1024} * 1024;
    thread_local std::vector<std::byte> stack;
    if (stack.size() < frame_bytes + room_for_callees) stack.resize(frame_bytes + room_for_callees);

    // makecontext can pass only ints.
    thread_local std::pair<void (*)(void*), void*> call;
    call = {function, argument};
    ucontext_t caller;
    ucontext_t callee;
    getcontext(&callee);
    callee.uc_stack = {.ss_sp = stack.data(), .ss_flags = 0, .ss_size = stack.size()};
    callee.uc_link = &caller;
    makecontext(&callee, [] { call.first(call.second); }, 0);
    swapcontext(&caller, &callee);
}

} // namespace xddot::jit
