#include "sweep/threads.hpp"

#include "jit/cores.hpp"
#include "run/totals.hpp"

#include <fmt/format.h>

#include <condition_variable>
#include <mutex>
#include <thread>

namespace xddot::sweep {
namespace {

/// Enough that handing a block over costs little beside its rows, and few enough to stay in the cache.
constexpr double rows_per_block = 2048;
/// Where the motion decides, as with adaptive steps. It only sizes the blocks.
constexpr double guessed_rows_per_case = 100;
/// How far the other threads may run ahead of a slow block. It bounds the memory, and the temporary files.
constexpr std::int64_t small_blocks_ahead = 8;
constexpr std::int64_t large_blocks_ahead = 2;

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

    /// Any one of them can do all the work, and so can a caller that takes part.
    template <class Work> void start(std::int64_t count, const Work& work, bool caller_takes_part) {
        try {
            while (std::ssize(threads) < count)
                threads.emplace_back([&work] {
                    jit::use_all_cores();
                    work();
                });
        } catch (const std::system_error& error) {
            if (!threads.empty() || caller_takes_part) return;
            throw Error(fmt::format("many runs need a thread, and the system will not start one ({}); a limit on "
                                    "processes or on memory may have been reached: see ulimit -u and ulimit -v",
                                    error.code().message()));
        }
    }

    OrderedBlocks& blocks;
    std::vector<std::jthread> threads;
};

/// Whether it is sure to end within a fraction of a second. The caller then need not stand by to cancel it, and
/// saves starting a thread and being woken.
bool is_brief(const run::Task& task, std::int64_t cases) {
    constexpr std::int64_t most_batches = 200;
    return task.kernel != nullptr && !task.plan.method->is_adaptive && ShortCases::can_take(task) &&
           cases * task.plan.whole_steps <= most_batches * task.kernel->steps_to_a_batch();
}

/// Lanes have no time to watch their steps, so the beginnings of a few cases are run again alone.
std::vector<std::string> probe_some_cases(const run::Task& task, const Share& share) {
    constexpr std::int64_t most_steps = 1000;
    constexpr std::int64_t gaps = 3;
    if (task.plan.method->is_adaptive || task.plan.is_checked || share.first == share.end) return {};
    const run::Task brief = task.unrecorded(task.plan.beginning(most_steps));
    const ProgressCallback unwatched;
    run::Runner runner{brief, {}, unwatched};
    for (std::int64_t gap = 0; gap <= gaps; ++gap) {
        const std::int64_t index = share.first + (share.end - 1 - share.first) * gap / gaps;
        task.cases->fill(index, runner.one);
        runner.run_alone();
        if (const auto& warning = runner.run.step_too_large) return {fmt::format("in case {}, {}", index, *warning)};
    }
    return {};
}

} // namespace

Report run_many(const run::Task& task, const run::Procedure& procedure, const Ensembles& kernels, const Share& share,
                const RowCallback& on_rows, const ProgressCallback& on_progress) {
    const std::int64_t cases = share.end - share.first;
    const std::int64_t threads = share.threads > 0 ? share.threads : jit::usable_cores();
    const std::int64_t lanes = kernels.width();
    const double rows = task.plan.row_count().value_or(guessed_rows_per_case);
    const auto fitting = static_cast<std::int64_t>(lanes == 1 ? 0 : rows_per_block / rows);
    // Where cases stop, the last of a block leave lanes idle. And short ones take little longer than waking a thread.
    const std::int64_t blocks_for_thread =
        lanes > 1 && (task.kernel->may_stop() || ShortCases::can_take(task)) ? 4 : 16;
    // Rounded up, but no further: a block fewer would leave a thread idle at the end.
    const std::int64_t size = (std::min((cases - 1) / (blocks_for_thread * threads), fitting) / lanes + 1) * lanes;
    const std::int64_t count = (cases + size - 1) / size;

    const std::int64_t window = threads * (rows > rows_per_block ? large_blocks_ahead : small_blocks_ahead);
    const bool takes_part = count <= window && is_brief(task, cases);

    OrderedBlocks blocks{count, window};
    const auto serve = [&] {
        std::optional<LaneExecutor> own;
        blocks.serve([&](std::int64_t number) {
            if (!own)
                own.emplace(task, procedure, kernels, blocks.crew,
                            1 + task.cases->names().size() + task.width_handed_on() + 1);
            const std::int64_t first = share.first + number * size;
            return own->run_block(first, std::min(first + size, share.end));
        });
    };
    Workers workers{blocks, {}};
    workers.start(std::min(threads, count) - (takes_part ? 1 : 0), serve, takes_part);
    const std::vector<std::string> findings =
        kernels.of(task) != nullptr ? probe_some_cases(task, share) : std::vector<std::string>{};
    if (takes_part) serve();

    Report report;
    bool cancelled = false;
    const auto goes_on = [&] {
        const auto finished = static_cast<double>(std::max(report.cases, blocks.crew.finished_cases.load()));
        cancelled =
            cancelled ||
            (on_progress && !on_progress({task.plan.clock(task.plan.start), finished / static_cast<double>(cases)}));
        return !cancelled;
    };
    const auto hand_over = [&](const Rows& some) {
        on_rows(some);
        return goes_on();
    };
    while (report.cases < cases && !cancelled) {
        if (const auto block = blocks.take()) {
            run::add_cases(report, block->report());
            if (on_rows) block->deliver(hand_over);
        }
        goes_on();
    }
    if (cancelled) report.status = Status::cancelled;
    report.warnings.insert(report.warnings.end(), findings.begin(), findings.end());
    run::sum_up(report);
    return report;
}

} // namespace xddot::sweep
