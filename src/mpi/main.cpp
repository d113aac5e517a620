#include "cli/command_line.hpp"
#include "mpi/ranks.hpp"

#include <mpi.h>

namespace {

using namespace xddot;
using cli::Exit;

/// Every rank reads the arguments, but one alone says what is wrong with them.
std::optional<cli::Invocation> agree_on_arguments(std::span<const std::string_view> arguments, int rank, Exit& exit) {
    std::optional<cli::Invocation> invocation;
    const auto read = [&] {
        exit = cli::reporting_errors([&] {
            const auto information = cli::information_for(arguments);
            if (information) cli::print(*information);
            else invocation = cli::read_arguments(arguments);
            return Exit::done;
        });
    };
    if (rank == 0) read();
    int proceed = invocation ? 1 : 0;
    MPI_Bcast(&proceed, 1, MPI_INT, 0, MPI_COMM_WORLD);
    if (rank != 0 && proceed != 0) read();
    if (proceed != 0 && !invocation) MPI_Abort(MPI_COMM_WORLD, static_cast<int>(exit));
    return invocation;
}

/// A rank that cannot go on takes the job down, since the others would wait for it for ever.
Exit take_part(const cli::Invocation& invocation, int rank) {
    bool others_wait = rank != 0;
    const Exit exit = cli::reporting_errors([&] {
        const auto lead = [&](const auto&... arguments) {
            others_wait = true;
            cli::RunOutcome outcome = mpi::lead(arguments...);
            others_wait = false;
            return outcome;
        };
        // mpirun gives its ranks a terminal even when it has a file itself.
        if (rank == 0) return cli::carry_out(invocation, false, lead);
        mpi::follow(invocation.solver, cli::options_to_run(invocation.solver, invocation.options));
        others_wait = false;
        return Exit::done;
    });
    if (others_wait) MPI_Abort(MPI_COMM_WORLD, static_cast<int>(exit));
    if (rank == 0) mpi::dismiss();
    return exit;
}

} // namespace

int main(int argc, char** argv) {
    int threading = 0;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &threading);
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    const std::vector<std::string_view> arguments(argv + 1, argv + argc);
    Exit exit = Exit::done;
    if (threading < MPI_THREAD_FUNNELED) {
        if (rank == 0) cli::complain("this MPI library allows no threads beside its own, and xddot needs them");
        exit = Exit::run_failed;
    } else if (const auto invocation = agree_on_arguments(arguments, rank, exit)) exit = take_part(*invocation, rank);
    MPI_Finalize();
    return static_cast<int>(exit);
}
