#include "mpi/ranks.hpp"

#include <fmt/format.h>
#include <mpi.h>

#include <algorithm>
#include <array>
#include <climits>
#include <thread>
#include <utility>

namespace xddot::mpi {
namespace {

enum Tag : std::uint8_t { order, counts, texts, rows };

/// The first case and the one after the last. An empty range dismisses a rank.
using Range = std::array<std::int64_t, 2>;

constexpr std::int64_t blocks_per_rank = 32;
constexpr std::int64_t blocks_ahead_per_rank = 4;
constexpr std::int64_t largest_block = 32768;

int rank_count() {
    int count = 0;
    MPI_Comm_size(MPI_COMM_WORLD, &count);
    return count;
}

/// As bytes: the ranks run one program on like machines.
template <class Items> void send(const Items& items, int rank, Tag tag) {
    const auto bytes = std::as_bytes(std::span{items});
    if (bytes.size() > INT_MAX) throw Error("a block of cases has more than 2 GB of rows; ask for fewer rows");
    MPI_Send(bytes.data(), static_cast<int>(bytes.size()), MPI_BYTE, rank, tag, MPI_COMM_WORLD);
}

template <class Item> std::vector<Item> receive(int rank, Tag tag) {
    MPI_Status status;
    int size = 0;
    MPI_Probe(rank, tag, MPI_COMM_WORLD, &status);
    MPI_Get_count(&status, MPI_BYTE, &size);
    std::vector<Item> items(static_cast<std::size_t>(size) / sizeof(Item));
    MPI_Recv(items.data(), size, MPI_BYTE, rank, tag, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    return items;
}

struct Block {
    Report report;
    std::vector<double> rows;
};

constexpr std::array counted{&Report::steps,         &Report::rejected_steps, &Report::events,
                             &Report::cases,         &Report::failed_cases,   &Report::reported_case,
                             &Report::adapted_cases, &Report::doubtful_cases, &Report::stopped_cases};

/// What a report says of all its cases, but for its texts.
struct Totals {
    std::array<std::int64_t, counted.size()> counts;
    Method method;
    double dt;
    double tol;
    std::optional<double> error_estimate;
    double doubt_t;
    double doubt_elapsed;
    std::int64_t doubt_case;
};

void send_block(const Block& block) {
    const Report& report = block.report;
    const Doubt doubt = report.doubt.value_or(Doubt{});
    Totals totals{{},      report.method, report.dt,    report.tol, report.error_estimate,
                  doubt.t, doubt.elapsed, doubt.in_case};
    std::ranges::transform(counted, totals.counts.begin(), [&](auto member) { return report.*member; });
    send(std::array{totals}, 0, counts);
    send(doubt.cause, 0, texts);
    for (const std::string& warning : report.warnings) send(warning, 0, texts);
    send(std::string{}, 0, texts);
    send(block.rows, 0, rows);
}

Block receive_block(int rank) {
    const auto next_text = [&] {
        const auto letters = receive<char>(rank, texts);
        return std::string{letters.begin(), letters.end()};
    };
    Block block;
    Report& report = block.report;
    const Totals totals = receive<Totals>(rank, counts).at(0);
    for (std::size_t i = 0; i < counted.size(); ++i) report.*counted.at(i) = totals.counts.at(i);
    report.method = totals.method;
    report.dt = totals.dt;
    report.tol = totals.tol;
    report.error_estimate = totals.error_estimate;
    if (std::string cause = next_text(); !cause.empty())
        report.doubt = {totals.doubt_t, totals.doubt_elapsed, totals.doubt_case, std::move(cause)};
    for (std::string warning = next_text(); !warning.empty(); warning = next_text()) report.warnings.push_back(warning);
    block.rows = receive<double>(rank, rows);
    return block;
}

std::optional<int> rank_with_result() {
    int arrived = 0;
    MPI_Status status;
    MPI_Iprobe(MPI_ANY_SOURCE, counts, MPI_COMM_WORLD, &arrived, &status);
    return arrived != 0 ? std::optional{status.MPI_SOURCE} : std::nullopt;
}

/// Only totals come from the ranks. The one case that the report describes is quickly run again here.
cli::RunOutcome described(const Solver& solver, Options options, const Report& total) {
    options.case_range = {total.reported_case, total.reported_case + 1};
    cli::RunOutcome outcome = cli::run_here(solver, options, {}, {});
    const Report own = std::exchange(outcome.report, total);
    outcome.report.status = own.status;
    outcome.report.update = own.update;
    outcome.report.t = own.t;
    outcome.report.state = own.state;
    outcome.report.compile_seconds = own.compile_seconds;
    if (!outcome.failure.empty())
        outcome.failure.replace(0, outcome.failure.find(" cases"),
                                fmt::format("{} of {}", total.failed_cases, total.cases));
    return outcome;
}

} // namespace

cli::RunOutcome lead(const Solver& solver, const Options& options, const RowCallback& on_rows,
                     const ProgressCallback& on_progress) {
    const int followers = rank_count() - 1;
    if (followers == 0 || !options.has_many_runs()) return cli::run_here(solver, options, on_rows, on_progress);
    const double start = MPI_Wtime();
    const std::int64_t cases = solver.case_count(options);
    const std::size_t width = solver.columns(options).size();
    const bool many_rows = options.every || options.refine || options.events || options.at.size() > 1;
    const std::int64_t size =
        std::clamp<std::int64_t>(cases / (blocks_per_rank * followers), 64, many_rows ? 256 : largest_block);

    std::vector<int> idle;
    for (int rank = followers; rank > 0; --rank) idle.push_back(rank);
    std::map<int, std::int64_t> first_case_of;
    std::map<std::int64_t, Block> waiting;
    Report total;
    for (std::int64_t given = 0; total.cases < cases;) {
        for (; !idle.empty() && given < std::min(cases, total.cases + size * blocks_ahead_per_rank * followers);
             idle.pop_back(), given += size)
            send(Range{first_case_of[idle.back()] = given, std::min(given + size, cases)}, idle.back(), order);
        if (const auto rank = rank_with_result()) {
            waiting.emplace(first_case_of[*rank], receive_block(*rank));
            idle.push_back(*rank);
        } else if (const auto next = waiting.extract(total.cases)) {
            if (!next.mapped().rows.empty()) on_rows({next.mapped().rows, width});
            total.add(next.mapped().report);
        } else {
            std::this_thread::sleep_for(std::chrono::microseconds{200});
        }
        if (!on_progress({0, static_cast<double>(total.cases) / static_cast<double>(cases)}))
            throw Error(fmt::format("the job was stopped, or lost a rank, after {} of {} cases; no file was written",
                                    total.cases, cases));
    }
    cli::RunOutcome outcome = described(solver, options, total);
    outcome.report.run_seconds = MPI_Wtime() - start;
    return outcome;
}

void dismiss() {
    for (int rank = 1; rank < rank_count(); ++rank) send(Range{}, rank, order);
}

void follow(const Solver& solver, Options options) {
    for (;;) {
        const auto range = receive<std::int64_t>(0, order);
        if (range.at(0) == range.at(1)) return;
        options.case_range = {range[0], range[1]};
        Block block;
        const auto keep = [&](const Rows& some) {
            block.rows.insert(block.rows.end(), some.values.begin(), some.values.end());
        };
        block.report = cli::run_here(solver, options, keep, {}).report;
        send_block(block);
    }
}

} // namespace xddot::mpi
