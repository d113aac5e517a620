#include "jit/team.hpp"

#include "jit/cores.hpp"

#include <chrono>
#include <system_error>

namespace xddot::jit {

Team::Team(std::size_t size) : shares_(size) {
    try {
        for (std::size_t member = 1; member < size; ++member) threads_.emplace_back([this, member] { serve(member); });
    } catch (const std::system_error&) { // NOLINT(bugprone-empty-catch): those that started take all shares.
    }
}

Team::~Team() {
    is_over_ = true;
    ++round_;
    round_.notify_all();
}

void Team::run(Task task, void* captures, std::int64_t count) {
    task_ = task;
    captures_ = captures;
    std::int64_t member = 0;
    for (Share& share : shares_) {
        share.next = count * member / std::ssize(shares_);
        share.end = count * ++member / std::ssize(shares_);
    }
    is_open_ = true;
    ++round_;
    round_.notify_all();
    work(0);
    is_open_ = false;
    while (working_ > 0) std::this_thread::yield();
}

void Team::serve(std::size_t member) {
    use_all_cores();
    // Several times what it takes to wake a thread.
    constexpr std::chrono::microseconds patience{200};
    for (std::uint32_t seen = 0; !is_over_;) {
        for (const auto until = std::chrono::steady_clock::now() + patience;
             round_ == seen && std::chrono::steady_clock::now() < until;)
            std::this_thread::yield();
        round_.wait(seen);
        seen = round_;
        ++working_;
        if (is_open_) work(member);
        --working_;
    }
}

void Team::work(std::size_t member) {
    for (std::size_t turn = 0; turn < shares_.size(); ++turn) {
        Share& share = shares_[(member + turn) % shares_.size()];
        for (std::int64_t number = share.next++; number < share.end; number = share.next++) task_(captures_, number);
    }
}

} // namespace xddot::jit
