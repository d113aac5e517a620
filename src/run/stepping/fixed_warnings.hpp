#pragma once

#include "run/stepping/run.hpp"

namespace xddot::run {

/// Warns where a fixed step that was asked for does not suit the kind of force, whatever the motion turns out to be.
class FixedWarnings {
public:
    explicit FixedWarnings(Run& run) : run_(run) {}

    void begin();
    /// The motion has changed within a step.
    void note_cut();
    void finish();

private:
    Run& run_;
    bool has_planar_start_ = false;
};

} // namespace xddot::run
