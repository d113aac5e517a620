#pragma once

#include <xddot/export.hpp>

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace xddot {

/// The instruction set that kernels are compiled for.
enum class Cpu : std::uint8_t { native, avx512, avx2, baseline };

/// The values that one input takes in turn: a list, or `count` evenly spaced ones, which take no memory.
struct XDDOT_API Sweep {
    std::string name; ///< A parameter, or an initial value such as `x(0)`.
    std::vector<double> values{};
    double first = 0;
    double last = 0;
    std::int64_t count = 0;
    /// Makes a column of `cases` one of text, which is no input. `values` then number the labels, from 0.
    std::vector<std::string> labels{};

    [[nodiscard]] std::int64_t size() const;
    [[nodiscard]] double operator[](std::int64_t index) const;
    bool operator==(const Sweep&) const = default;
};

/// How `until`, `dt` or `periodic` follows what is swept or found. It holds while that field still has `value`.
struct SettingFormula {
    std::string setting;
    std::string text;
    double value = 0;
};

/// How to solve, and which rows to give. Each field is the command-line option of its name.
/// What is left unset comes from the problem's own settings, then from the defaults. With none of `dt`, `steps`,
/// `order` and `tol`, the solver chooses the method and answers for the result.
struct Options { // NOLINT(clang-analyzer-optin.performance.Padding): callers rely on the order.
    // Every field has an initialiser, so that callers may name a few without a compiler warning.

    std::vector<double> x0{}; ///< In the order of `Problem::coordinates()`.
    std::vector<double> v0{};
    std::optional<double> t0{};
    std::optional<double> dt{}; ///< Positive, also for a backward run. With steps or order, default 0.001.
    std::optional<std::int64_t> steps{};
    std::optional<double> until{}; ///< Default t0 + 10.
    std::optional<int> order{};    ///< 2 (default), 4, 6, 8 or 10.
    std::optional<double> tol{};   ///< Adaptive steps. Not with dt, steps or order.
    std::optional<std::int64_t> every{};
    bool last = false;
    std::vector<double> at{};
    bool events = false;
    std::optional<int> refine{};     ///< Rows per step, evenly spaced, for smooth curves.
    std::vector<std::string> show{}; ///< Extra columns: named quantities or expressions.
    std::vector<std::string> axes{}; ///< What a plot shows. The solver itself ignores it.
    std::optional<Cpu> cpu{};
    bool lyapunov = false;
    std::vector<Sweep> sweep{};   ///< Many runs, on a grid whose last axis varies fastest.
    std::vector<Sweep> cases{};   ///< Many runs, from the columns of a table. With `sweep`, it is the slowest axis.
    std::optional<int> threads{}; ///< For many runs, or a large family. Default: all cores.
    /// Only the cases from `first` to below `second`, for sharing a sweep between machines.
    std::optional<std::pair<std::int64_t, std::int64_t>> case_range{};
    bool check = false; ///< Compare a named method with an independent run, as the default always is.
    /// Makes `tol` relative to each state's largest size, above 1 too, and follows an oscillation as it decays to 0.
    /// The default's adaptive steps are those of `Report::tol` with this. It has no option on the command line.
    bool scale_free = false;
    std::vector<std::string> draw{};  ///< For `Solver::drawing`: lines, each a list of points such as "[0, 0], r1, r2".
    bool only = false;                ///< Of the state, keep just the columns that `show` names.
    bool modes = false;               ///< In place of a run, a row for each mode about the nearest equilibrium.
    std::optional<double> periodic{}; ///< One period of the motion that repeats after this time.
    std::vector<std::string> find{};  ///< Parameters or initial values that are unknown, such as "k" and "v(0)".
    /// Measurements for `find` to meet by least squares: `t`, and states or quantities. NaN is a gap.
    std::vector<Sweep> fit{};
    std::vector<SettingFormula> formulas{}; ///< `Problem::read_setting` notes them.

    [[nodiscard]] bool has_many_runs() const { return !sweep.empty() || !cases.empty(); }
    [[nodiscard]] bool has_search() const { return periodic || !find.empty() || !fit.empty(); }
};

/// One option of the command line (`--name value`), which is also a command of the REPL (`:name value`).
struct Setting {
    std::string_view name;
    std::string_view value; ///< How help shows the value; empty for a flag, in brackets if optional.
    std::string_view help;
    bool in_files; ///< Whether it sets a field of Options, and so may stand in a problem's text.
};

[[nodiscard]] XDDOT_API std::span<const Setting> settings();
/// Throws InputError, with the nearest name, if there is no such setting.
[[nodiscard]] XDDOT_API const Setting& find_setting(std::string_view name);

} // namespace xddot
