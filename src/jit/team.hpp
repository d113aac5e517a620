#pragma once

#include <atomic>
#include <cstdint>
#include <thread>
#include <vector>

namespace xddot::jit {

/// Threads that share the tasks of a kernel's loop with its own. A step may take only microseconds, so they spin for a
/// while before they sleep.
class Team {
public:
    using Task = void (*)(void* captures, std::int64_t number);

    /// With the caller's own.
    explicit Team(std::size_t size);
    Team(const Team&) = delete;
    Team& operator=(const Team&) = delete;
    ~Team();

    /// Returns when each of them is done.
    void run(Task task, void* captures, std::int64_t count);

private:
    /// Each thread starts on the same tasks every time, whose data are then in its cache.
    struct alignas(64) Share {
        std::atomic<std::int64_t> next = 0;
        std::int64_t end = 0;
    };

    void serve(std::size_t member);
    void work(std::size_t member);

    std::vector<Share> shares_;
    Task task_ = nullptr;
    void* captures_ = nullptr;
    std::atomic<std::uint32_t> round_ = 0;
    std::atomic<bool> is_open_ = false;
    std::atomic<bool> is_over_ = false;
    std::atomic<int> working_ = 0;
    std::vector<std::jthread> threads_;
};

} // namespace xddot::jit
