#pragma once

#include "io/terminal.hpp"

#include <xddot/solver.hpp>

#include <chrono>

namespace xddot::cli {

/// A run's progress callback: cancels on a signal, and after a second draws a bar on a terminal.
class ProgressBar {
public:
    explicit ProgressBar(std::string_view activity);
    ProgressBar(const ProgressBar&) = delete;
    ProgressBar& operator=(const ProgressBar&) = delete;
    ~ProgressBar();

    [[nodiscard]] ProgressCallback callback();

private:
    void draw(double fraction, double elapsed);

    std::string_view activity_;
    io::Terminal terminal_;
    std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
    double drawn_at_ = 0;
};

} // namespace xddot::cli
