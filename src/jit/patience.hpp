#pragma once

#include <xddot/report.hpp>

#include <functional>
#include <memory>
#include <mutex>

/// LLVM cannot be stopped part-way. So a thread that may be cancelled has another compile for it, and is free to leave.
namespace xddot::jit {

/// Asked every few milliseconds, once a wait has become long. It returns false to give up. An empty one never does.
using Patience = std::function<bool()>;

struct GaveUp {};

/// It tells the callback, which must outlive it, of the same progress each time.
[[nodiscard]] Patience patience_for(std::size_t nodes, const ProgressCallback& on_progress, Progress progress);

/// Throws GaveUp.
[[nodiscard]] std::unique_lock<std::timed_mutex> lock_patiently(std::timed_mutex& mutex, const Patience& patience);
/// The job must own all that it uses, since after GaveUp it runs on to its end. The process waits for that as it exits.
void run_patiently(std::function<void()> job, const Patience& patience);

/// The same for a job that returns a value.
template <class Job> [[nodiscard]] auto make_patiently(Job job, const Patience& patience) {
    const auto made = std::make_shared<decltype(job())>();
    run_patiently([made, own = std::move(job)]() mutable { *made = own(); }, patience);
    return std::move(*made);
}

} // namespace xddot::jit
