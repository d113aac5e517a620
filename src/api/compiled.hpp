#pragma once

#include "api/request.hpp"
#include "run/kernel.hpp"
#include "sweep/ensemble_kernel.hpp"

#include <mutex>

namespace xddot {

/// The kernels of one method.
struct Steppers {
    const run::Kernel* single = nullptr;
    const sweep::EnsembleKernel* ensemble = nullptr;
};

/// Those for one request, null where it needs none.
struct Kernels {
    Steppers fixed;
    Steppers adaptive;
    const jit::NativeCode* columns = nullptr;
    double compile_seconds = 0;
};

/// A system and the kernels that have been made for it. Any number of threads may ask for them.
struct Solver::Compiled {
    explicit Compiled(const model::Model& model);

    /// Compiles those that are missing. Both throw jit::GaveUp if the callback cancels.
    [[nodiscard]] Kernels kernels_for(const Request& request, const ProgressCallback& on_progress);
    /// The kernel that takes the request's steps, or its first ones, as IR or as assembly.
    [[nodiscard]] std::string listing_for(const Request& request, Listing listing,
                                          const ProgressCallback& on_progress) const;

    const model::System system;
    const std::vector<derive::Block> blocks;
    const Update update;

private:
    struct Made {
        std::shared_ptr<const run::Kernel> single;
        /// By the parameters that vary.
        std::map<expr::Nodes, std::shared_ptr<const sweep::EnsembleKernel>> ensembles;
    };
    struct Order;

    [[nodiscard]] jit::Care care_for(const method::Method& method, const Request& request) const;
    [[nodiscard]] bool needs_ensemble(const Request& request) const;
    [[nodiscard]] static jit::Patience patience_for(const Request& request, const ProgressCallback& on_progress);
    [[nodiscard]] std::optional<Order> order_for(const Made* made, const method::Method& method,
                                                 const Request& request) const;
    [[nodiscard]] Steppers steppers_of(const Made* made, const Request& request, const jit::Patience& patience) const;

    std::timed_mutex mutex_;
    std::map<std::tuple<const method::Method*, Cpu, std::string>, Made>
        made_; ///< The last is the extension's fingerprint.
    std::map<std::pair<std::string, Cpu>, std::unique_ptr<jit::NativeCode>> columns_;
};

} // namespace xddot
