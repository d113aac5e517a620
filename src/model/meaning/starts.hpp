#pragma once

#include "model/meaning/model.hpp"

namespace xddot::model {

/// What the rest of the problem tells about its initial values and settings.
struct StartContext {
    const std::vector<Sweep>& table;        ///< That of `:cases`, which has been read already,
    const std::vector<Sweep>& measurements; ///< and that of `:fit`.
    const NameSet& assigned;
    bool is_determined; ///< Whether there are as many equations as unknowns.
    bool is_complete;
};

/// Reads the model's `starts_and_settings`.
void read_starts_and_settings(const StartContext& context, Model& model);

} // namespace xddot::model
