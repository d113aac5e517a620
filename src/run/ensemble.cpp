#include "run/ensemble.hpp"

#include "run/lanes.hpp"

#include <sched.h>

#include <condition_variable>
#include <mutex>
#include <thread>

namespace xddot::run {
namespace {

constexpr double rows_per_block = 2048;
/// How far the other threads may run ahead of a slow block. It bounds the memory.
constexpr std::int64_t blocks_ahead_per_thread = 8;

int usable_cores() {
    cpu_set_t allowed;
    return sched_getaffinity(0, sizeof(allowed), &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
}

/// Hands out block numbers, and gives the results back in their order.
class OrderedBlocks {
public:
    OrderedBlocks(std::int64_t count, std::int64_t window) : count_(count), window_(window) {}

    template <class Work> void serve(Work work) noexcept {
        std::unique_lock lock{mutex_};
        try {
            for (;;) {
                room_.wait(lock, [&] { return crew.cancelled || given_ < taken_ + window_; });
                if (crew.cancelled || given_ == count_) return;
                const std::int64_t number = given_++;
                lock.unlock();
                CaseBlock block = work(number);
                lock.lock();
                done_.emplace(number, std::move(block));
                ready_.notify_one();
            }
        } catch (...) {
            if (!lock) lock.lock();
            error_ = std::current_exception();
        }
    }

    /// Nothing if the next block is not ready within a few milliseconds.
    std::optional<CaseBlock> take() {
        std::unique_lock lock{mutex_};
        const bool is_ready =
            ready_.wait_for(lock, std::chrono::milliseconds{5}, [&] { return done_.contains(taken_); });
        if (error_) std::rethrow_exception(error_);
        if (!is_ready) return std::nullopt;
        room_.notify_all();
        return std::move(done_.extract(taken_++).mapped());
    }

    void cancel() {
        const std::scoped_lock lock{mutex_};
        crew.cancelled = true;
        room_.notify_all();
    }

    Crew crew;

private:
    std::int64_t count_;
    std::int64_t window_;
    std::mutex mutex_;
    std::condition_variable room_;
    std::condition_variable ready_;
    std::int64_t given_ = 0;
    std::int64_t taken_ = 0;
    std::map<std::int64_t, CaseBlock> done_;
    std::exception_ptr error_;
};

/// Stops and joins its threads however the run ends.
struct Workers {
    ~Workers() { blocks.cancel(); }

    OrderedBlocks& blocks;
    std::vector<std::jthread> threads;
};

} // namespace

double rows_per_case(const Plan& plan) {
    constexpr double guess = 100;
    if (plan.rows == Plan::Rows::last) return 1;
    if (plan.rows == Plan::Rows::times) return static_cast<double>(plan.times.size());
    if (plan.rows == Plan::Rows::events || plan.tolerance > 0) return guess;
    const std::int64_t rows = plan.whole_steps / plan.every + 2;
    return static_cast<double>(rows) * plan.refine;
}

Report run_many(const Task& task, std::int64_t first, std::int64_t end, int threads, const RowCallback& on_rows,
                const ProgressCallback& on_progress) {
    const std::int64_t wanted_threads = threads > 0 ? threads : usable_cores();
    const std::int64_t lanes = task.ensemble->lanes.width;
    const std::int64_t fair_share = (end - first) / (16 * wanted_threads);
    const std::int64_t size =
        (std::min(fair_share, static_cast<std::int64_t>(rows_per_block / rows_per_case(task.plan))) / lanes + 1) *
        lanes;
    const std::int64_t count = (end - first + size - 1) / size;

    OrderedBlocks blocks{count, blocks_ahead_per_thread * wanted_threads};
    const auto work = [&](std::int64_t number) {
        return run_in_lanes(task, first + number * size, std::min(first + (number + 1) * size, end), blocks.crew);
    };
    Workers workers{blocks, {}};
    while (std::ssize(workers.threads) < std::min(wanted_threads, count))
        workers.threads.emplace_back([&] { blocks.serve(work); });

    Report report;
    while (report.cases < end - first) {
        if (const auto block = blocks.take()) {
            report.add(block->report);
            if (on_rows && !block->rows.empty()) on_rows({block->rows, task.width + task.cases.names().size() + 2});
        }
        const auto finished = static_cast<double>(std::max(report.cases, blocks.crew.finished_cases.load()));
        if (on_progress && !on_progress({task.plan.t0, finished / static_cast<double>(end - first)})) {
            report.status = Status::cancelled;
            break;
        }
    }
    return report;
}

} // namespace xddot::run
