#include "jit/patience.hpp"

#include "jit/cores.hpp"

#include <unistd.h>

#include <atomic>
#include <future>
#include <thread>

namespace xddot::jit {
namespace {

/// Nobody notices a wait this short, and a run that is cancelled at once then still gets to its start.
constexpr std::chrono::milliseconds unnoticed_wait{100};
constexpr std::chrono::milliseconds between_questions{5};

std::atomic<int> running_jobs = 0;
/// A forked child has the count, but not the threads.
std::atomic<pid_t> owner_of_jobs = 0;

/// LLVM's statics must outlive every job.
struct ExitGuard {
    ExitGuard() = default;
    ExitGuard(const ExitGuard&) = delete;
    ExitGuard& operator=(const ExitGuard&) = delete;
    ~ExitGuard() {
        while (running_jobs > 0 && owner_of_jobs == getpid()) std::this_thread::sleep_for(between_questions);
    }
};

/// A static would be destroyed after those that a job has made since. What belongs to the thread that exits goes before
/// them all, and that is nearly always the thread which loaded the library.
const struct Loading {
    Loading() noexcept { [[maybe_unused]] thread_local const ExitGuard of_thread; }
    ExitGuard of_process;
} loading;

template <class HasEnded> void wait_patiently(HasEnded has_ended_within, const Patience& patience) {
    for (auto wait = unnoticed_wait; !has_ended_within(wait); wait = between_questions)
        if (!patience()) throw GaveUp{};
}

} // namespace

Patience patience_for(std::size_t nodes, const ProgressCallback& on_progress, Progress progress) {
    // So few nodes compile in some hundredths of a second, to which a new thread would add a tenth.
    constexpr std::size_t most_nodes_at_once = 64;
    if (!on_progress || nodes <= most_nodes_at_once) return {};
    return [&on_progress, progress] { return on_progress(progress); };
}

std::unique_lock<std::timed_mutex> lock_patiently(std::timed_mutex& mutex, const Patience& patience) {
    if (!patience) return std::unique_lock{mutex};
    std::unique_lock lock{mutex, std::try_to_lock};
    // By the system's clock, since ThreadSanitizer does not know the call that waits by the steady one.
    const auto try_for = [&](auto wait) { return lock.try_lock_until(std::chrono::system_clock::now() + wait); };
    if (!lock) wait_patiently(try_for, patience);
    return lock;
}

void run_patiently(std::function<void()> job, const Patience& patience) {
    if (!patience) return job();
    auto task = std::make_shared<std::packaged_task<void()>>(std::move(job));
    std::future<void> outcome = task->get_future();
    if (owner_of_jobs.exchange(getpid()) != getpid()) running_jobs = 0;
    const auto work = [](std::shared_ptr<std::packaged_task<void()>> own) {
        // It is destroyed last, after the result and the thread's own part of LLVM.
        thread_local const std::unique_ptr<std::atomic<int>, void (*)(std::atomic<int>*)> counted{
            &running_jobs, [](std::atomic<int>* count) { --*count; }};
        use_all_cores();
        (*own)();
        own.reset();
    };
    ++running_jobs;
    try {
        std::thread{work, task}.detach();
    } catch (const std::system_error&) {
        --running_jobs;
        (*task)();
    }
    task.reset();
    wait_patiently([&](auto wait) { return outcome.wait_for(wait) == std::future_status::ready; }, patience);
    outcome.get();
}

} // namespace xddot::jit
