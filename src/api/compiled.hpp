#pragma once

#include "api/request.hpp"
#include "run/kernel.hpp"
#include "sweep/ensemble_kernel.hpp"

#include <mutex>

namespace xddot {

/// A system and the kernels that have been made for it. Any number of threads may ask for them.
struct Solver::Compiled {
    /// Those for one request, null where it needs none.
    struct Kernels {
        const run::Kernel* single = nullptr;
        const jit::NativeCode* columns = nullptr;
        const sweep::EnsembleKernel* ensemble = nullptr;
        double compile_seconds = 0;
    };

    explicit Compiled(const model::Model& model);

    /// Compiles those that are missing.
    [[nodiscard]] Kernels kernels_for(const Request& request);
    /// The kernel that takes the request's steps, as IR or as assembly.
    [[nodiscard]] std::string listing_for(const Request& request, Listing listing) const;

    const model::System system;
    const Update update;

private:
    using Key = std::tuple<const method::Method*, Cpu, bool>; ///< The last is `lyapunov`.

    [[nodiscard]] model::System system_for(const Options& options) const;

    std::mutex mutex_;
    std::map<Key, run::Kernel> singles_;
    std::map<std::pair<Key, expr::Nodes>, sweep::EnsembleKernel> ensembles_;
    std::map<std::pair<std::string, Cpu>, jit::NativeCode> columns_;
};

} // namespace xddot
