#pragma once

#include <xddot/enums.hpp>
#include <xddot/export.hpp>
#include <xddot/expression.hpp>
#include <xddot/options.hpp>
#include <xddot/report.hpp>

#include <filesystem>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace xddot {

/// Indexed elements that move, as those of `q[i]'' = -q[i] for i = 1..N` do.
struct Family {
    std::string name;
    std::size_t rank = 1;       ///< The number of its indices.
    std::size_t size = 0;       ///< That of the elements that move,
    std::size_t components = 1; ///< and of the numbers in each.
};

/// An immutable list of statements: equations, definitions, initial values, events and settings.
///
/// Statements may come in any order, so adding some checks their form alone. Their meaning is checked
/// by `check()` and by every function that reports on it. Any number of threads may use one Problem.
class XDDOT_API Problem {
public:
    Problem();
    /// With Files::cases, so that a host may pass on what its own users type.
    explicit Problem(std::string_view statements);
    Problem(std::string_view statements, Files files);
    /// Reads a .xdd file in UTF-8, UTF-16 or Windows-1252. It may open others. Throws FileError or InputError.
    [[nodiscard]] static Problem load(const std::filesystem::path& file);

    /// This problem and more statements, which replace earlier ones that define the same thing.
    [[nodiscard]] Problem with(std::string_view statements) const;
    [[nodiscard]] Problem with(const Problem& later) const;
    /// As `with(":name value")`, for a value such as a file name that may hold `;` or `#`.
    [[nodiscard]] Problem with_setting(std::string_view name, std::string_view value) const;
    /// With the function `name`, of straight lines through these points, whose arguments must rise.
    [[nodiscard]] Problem with_table(std::string_view name, std::span<const double> arguments,
                                     std::span<const double> values) const;
    /// The same with a not-a-knot cubic spline.
    [[nodiscard]] Problem with_spline(std::string_view name, std::span<const double> arguments,
                                      std::span<const double> values) const;

    /// Throws IncompleteError if something is still undefined, and InputError if something is wrong.
    void check() const;
    /// The statements in force, one to a line. Works on an incomplete problem too.
    [[nodiscard]] std::string text() const;
    /// The same with the numbers of each table, spline and column in place of its file.
    [[nodiscard]] std::string text_with_data() const;
    /// The Lagrangian and the differential equations, as typed. Works on an incomplete problem too.
    [[nodiscard]] std::vector<std::string> equations() const;
    /// The user's own names, sorted. Works on an incomplete problem too.
    [[nodiscard]] std::vector<std::string> names() const;

    /// A Lagrangian's in the order of their initial values, and the others in that in which their accelerations first
    /// appear. A vector gives its components, such as `r[1]`.
    [[nodiscard]] const std::vector<std::string>& coordinates() const;
    /// The columns of the velocities: `v`, or `vx`, `vy` and so on.
    [[nodiscard]] const std::vector<std::string>& velocities() const;
    /// Those of first-order equations, after the `x''` and so on of higher orders.
    [[nodiscard]] const std::vector<std::string>& first_order_states() const;
    /// The parameters that events assign to.
    [[nodiscard]] const std::vector<std::string>& variables() const;
    /// Those four lists together: the columns after `t`, and the names of `Report::state`.
    [[nodiscard]] std::vector<std::string> states() const;
    /// In the order of their columns.
    [[nodiscard]] std::vector<Family> families() const;
    /// The columns that `show` gives for this text: each number of a family or a vector, or else just itself.
    [[nodiscard]] std::vector<std::string> columns_of(const std::string& text) const;
    /// In terms of `t`, the states and the parameters. Throws InputError where a large family stays a loop.
    [[nodiscard]] Expression acceleration(std::string_view coordinate) const;
    /// Of any of the states, in the same terms.
    [[nodiscard]] Expression rate(std::string_view state) const;
    /// With the variables, at their start.
    [[nodiscard]] Values parameters() const;
    /// Whether `energy` is a Lagrangian's, and should stay constant.
    [[nodiscard]] bool conserves_energy() const;
    /// Whether these columns are of one kind, so that a plot of them should have equal scales: all coordinates, all
    /// velocities, or all components of one vector.
    [[nodiscard]] bool are_alike(const std::vector<std::string>& columns) const;
    /// What is legal but probably not meant. A parameter that `other_text` names does not count as unused.
    [[nodiscard]] std::vector<std::string> warnings(std::string_view other_text = {}) const;
    /// The initial values, such as `v(0)`, that are 0 because neither the text nor `options` gives them.
    [[nodiscard]] std::vector<std::string> assumed_zero(const Options& options = {}) const;

    /// Sets one field of `options` from text, as `--name value` does. The value may use parameters.
    void read_setting(std::string_view name, std::string_view value, Options& options) const;
    /// `options` with what they leave open taken from this problem's settings and initial values.
    [[nodiscard]] Options resolve(const Options& options = {}) const;
    /// The text of a .xdd file that carries on a run made with `options`, from time `t` and `state`.
    [[nodiscard]] std::string continuation(const Options& options, double t, std::span<const double> state) const;
    /// The same from the end of a run. What a search has found takes the place of its guess.
    [[nodiscard]] std::string continuation(const Options& options, const Report& report) const;

private:
    friend struct ProblemAccess;
    struct Data;
    explicit Problem(std::shared_ptr<const Data> data);

    std::shared_ptr<const Data> data_;
};

/// The built-in functions and constants.
[[nodiscard]] XDDOT_API std::vector<std::string> builtin_names();

} // namespace xddot
