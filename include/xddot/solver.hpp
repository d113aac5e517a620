#pragma once

#include <xddot/drawing.hpp>
#include <xddot/export.hpp>
#include <xddot/options.hpp>
#include <xddot/problem.hpp>
#include <xddot/solution.hpp>

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace xddot {

enum class Listing : std::uint8_t { derivation, ir, assembly, latex };

/// A problem and its native code. Each method's kernel is compiled when it is first needed, and is freed
/// with the last copy of the solver. The const functions may be called from several threads at once.
class XDDOT_API Solver {
public:
    /// Throws InputError.
    explicit Solver(std::string_view statements);
    explicit Solver(Problem problem);

    [[nodiscard]] const Problem& problem() const { return problem_; }
    /// Keeps the kernels if only parameter values, initial values or settings differ.
    void set_problem(Problem problem);
    /// Changes a parameter, and those defined from it. Compiles nothing.
    void set(std::string_view parameter, double value);

    [[nodiscard]] Update update() const;
    /// The derivation, or the kernel that `options` would run.
    [[nodiscard]] std::string explain(Listing listing = Listing::derivation, const Options& options = {}) const;
    /// The same, but empty if the callback cancels while the kernel is compiled.
    [[nodiscard]] std::string explain(Listing listing, const Options& options,
                                      const ProgressCallback& on_progress) const;
    /// The names of the values in each row. Throws InputError for bad options, as a run would.
    [[nodiscard]] std::vector<std::string> columns(const Options& options = {}) const;

    /// How many runs the options ask for.
    [[nodiscard]] std::int64_t case_count(const Options& options = {}) const;
    /// About how many rows they ask for, if no event stops a run. There is no number if it depends on the motion.
    [[nodiscard]] std::optional<double> row_count(const Options& options = {}) const;

    /// Runs and keeps the rows. Throws InputError for bad options and RunError for a failed run.
    [[nodiscard]] Solution solve(const Options& options = {}, const ProgressCallback& on_progress = {}) const;
    /// Runs in constant memory, handing over the rows in blocks. Throws as `solve` does.
    Report stream(const Options& options, const RowCallback& on_rows, const ProgressCallback& on_progress = {}) const;

    /// The lines of `Options::draw` during a single run, from its start to `until`, which is where it has been seen to
    /// end. Without any, the points are the coordinates that are vectors, or else [x, y]. An animation of it runs in
    /// real time if that takes from 4 to 12 seconds. Throws InputError.
    [[nodiscard]] Drawing drawing(const Options& options, double until, const ProgressCallback& on_progress = {}) const;
    /// Throws what `drawing` would, without a run.
    void check_drawing(const Options& options) const;

private:
    struct Compiled;
    struct Request;

    Problem problem_;
    std::shared_ptr<Compiled> compiled_;
};

} // namespace xddot
