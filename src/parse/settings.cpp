#include "parse/settings.hpp"

#include "parse/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace xddot::parsing {
namespace {

constexpr double max_steps = 0x1p53;
constexpr std::array<std::string_view, 4> cpu_names{"native", "avx512", "avx2", "baseline"};

/// The text after a setting's name.
struct Typed {
    std::string_view name;
    Place place;
    const Evaluator& evaluate;

    template <class Convert> auto list(std::string_view separator, const Convert& convert) const {
        const std::vector<Token> tokens = tokenize(place);
        std::vector<decltype(convert(Tokens{}))> items;
        for (const Tokens item : split(tokens, separator)) {
            if (item.empty()) fail(place, fmt::format("{} needs a value on each side of '{}'", name, separator));
            items.push_back(convert(item));
        }
        return items;
    }
    [[nodiscard]] double number() const { return evaluate(tokenize(place)); }
    [[nodiscard]] std::int64_t whole(double value, double largest) const {
        // Expressions such as 3/0.1 are whole only to rounding.
        if (std::abs(value - std::round(value)) > 4e-16 * std::abs(value))
            fail(place, fmt::format("{} must be a whole number, not {}", name, value));
        if (std::abs(value) > largest)
            fail(place, fmt::format("{} passes its limit of {}", name,
                                    largest == max_steps ? "2^53" : fmt::format("{:.0f}", largest)));
        return std::llround(value);
    }
};

void read(const Typed& typed, std::optional<double>& field) {
    field = typed.number();
}
void read(const Typed& typed, std::optional<std::int64_t>& field) {
    field = typed.whole(typed.number(), max_steps);
}
void read(const Typed& typed, std::optional<int>& field) {
    field = static_cast<int>(typed.whole(typed.number(), 1e6));
}
void read(const Typed& typed, bool& field) {
    if (!typed.place.text().empty() && typed.place.text() != "on")
        fail(typed.place, fmt::format("{} takes no value", typed.name));
    field = true;
}
void read(const Typed& typed, std::optional<Cpu>& field) {
    const auto* const found = std::ranges::find(cpu_names, typed.place.text());
    if (found == cpu_names.end()) fail(typed.place, fmt::format("cpu must be one of {}", fmt::join(cpu_names, ", ")));
    field = static_cast<Cpu>(found - cpu_names.begin());
}
void read(const Typed& typed, std::vector<std::string>& field) {
    const auto items = typed.list(",", [](Tokens item) { return std::string{place_of(item).text()}; });
    if (typed.name != "show") field.clear();
    field.insert(field.end(), items.begin(), items.end());
}
/// A,B,C or FIRST:LAST:COUNT.
Sweep read_values(const Typed& typed, double most) {
    if (split(tokenize(typed.place), ":").size() == 1) return {.name = {}, .values = typed.list(",", typed.evaluate)};
    const std::vector<double> range = typed.list(":", typed.evaluate);
    if (range.size() != 3 || range[2] < 1) fail(typed.place, "a range is FIRST:LAST:COUNT, such as 0:10:101");
    const std::int64_t count = typed.whole(range[2], most);
    if (count == 1 && range[0] != range[1])
        fail(typed.place, "a range holds both its ends, so its count is at least 2");
    return {.name = {}, .first = range[0], .last = range[1], .count = count};
}
void read(const Typed& typed, std::vector<double>& field) {
    if (typed.name != "at") {
        field = typed.list(",", typed.evaluate);
        return;
    }
    const Sweep times = read_values(typed, 2e7);
    field.clear();
    for (std::int64_t i = 0; i < times.size(); ++i) field.push_back(times[i]);
}
void read(const Typed& typed, std::vector<Sweep>& field) {
    if (typed.name == "cases") {
        field = read_cases(typed.place, {});
        return;
    }
    const std::vector<Token> tokens = tokenize(typed.place);
    const auto sides = split(tokens, "=");
    if (sides.size() != 2 || sides[0].empty() || sides[1].empty())
        fail(typed.place, "a sweep is NAME=FIRST:LAST:COUNT or NAME=A,B,C");
    field.push_back(read_values({typed.name, place_of(sides[1]), typed.evaluate}, 1e9));
    field.back().name = place_of(sides[0]).text();
}

template <class T> std::string write(const std::optional<T>& field) {
    if constexpr (std::is_same_v<T, Cpu>)
        return fmt::format(" {}", cpu_names.at(static_cast<std::size_t>(field.value_or(T{}))));
    else return fmt::format(" {}", field.value_or(T{}));
}
template <class T> std::string write(const std::vector<T>& field) {
    return fmt::format(" {}", fmt::join(field, ", "));
}
std::string write(const std::vector<Sweep>& /*field*/) {
    throw InputError("save carries on one run from its last state, so it cannot be used with sweep or cases");
}
std::string write(bool /*field*/) {
    return {};
}

/// Settings of different groups within one family exclude each other.
enum class Family : std::uint8_t { none, method, rows };

struct Field {
    Setting setting;
    Family family = Family::none;
    void (*read)(const Typed&, Options&) = nullptr;
    std::string (*write)(const Options&) = nullptr;
    bool (*is_set)(const Options&) = nullptr;
    void (*assign)(Options&, const Options&) = nullptr;
};

template <auto member>
constexpr Field field(std::string_view name, std::string_view value, std::string_view help,
                      Family family = Family::none) {
    return {{name, value, help, true},
            family,
            [](const Typed& typed, Options& options) { read(typed, options.*member); },
            [](const Options& options) { return write(options.*member); },
            [](const Options& options) { return options.*member != std::remove_cvref_t<decltype(options.*member)>{}; },
            [](Options& to, const Options& from) { to.*member = from.*member; }};
}

constexpr Field output(std::string_view name, std::string_view value, std::string_view help) {
    return {{name, value, help, false}};
}

// This one table drives the options, the REPL's commands, completion, help and saved files.
// clang-format off
constexpr std::array fields{
    field<&Options::x0>("x0", "A[,B...]", "initial positions, in the order of the equations"),
    field<&Options::v0>("v0", "A[,B...]", "initial velocities"),
    field<&Options::t0>("t0", "T", "start time (default 0)"),
    field<&Options::dt>("dt", "H", "fixed step (default 0.001)", Family::method),
    field<&Options::steps>("steps", "N", "number of fixed steps", Family::method),
    field<&Options::until>("until", "T", "end time (default t0 + 10); before t0 runs backward"),
    field<&Options::order>("order", "2|4|6|8|10", "order of the fixed step (default 2, plain Verlet)", Family::method),
    field<&Options::tol>("tol", "E", "adaptive steps, with an error of E allowed in each", Family::method),
    field<&Options::every>("every", "K", "a row every K steps, and the last", Family::rows),
    field<&Options::last>("last", "", "the last row only", Family::rows),
    field<&Options::at>("at", "T1,T2,...|A:B:N", "rows at these times, or at N times from A to B", Family::rows),
    field<&Options::events>("events", "", "a row at each event", Family::rows),
    field<&Options::refine>("refine", "N", "N rows to each step, for smooth curves", Family::rows),
    field<&Options::show>("show", "Q", "an extra column: a named quantity or an expression"),
    field<&Options::lyapunov>("lyapunov", "", "an extra column: the largest Lyapunov exponent so far"),
    field<&Options::sweep>("sweep", "NAME=A:B:N|A,B,C", "a run for each value of a parameter or of x(0); repeat for a grid"),
    field<&Options::cases>("cases", "FILE", "a run for each row of a table of parameters and initial values"),
    field<&Options::threads>("threads", "N", "threads for many runs (default: all cores)"),
    field<&Options::axes>("axes", "X,Y[,Y...]", "what to plot (default: the coordinates against t)"),
    field<&Options::cpu>("cpu", "NAME", "compile for native (default), avx512, avx2 or baseline"),
    output("out", "FILE", "write the rows to a .csv or .npy file"),
    output("plot", "FILE", "draw to a .png, .svg or .pdf file, or with - in the terminal"),
    output("save", "FILE.xdd", "save the problem, with the last state as its start"),
    output("explain", "[ir|asm]", "print the derivation, or the kernel, in place of a run"),
    output("stats", "", "print counts and times as JSON on standard error"),
};
// clang-format on

const Field* find_field(std::string_view name) {
    const auto* const found = std::ranges::find(fields, name, [](const Field& f) { return f.setting.name; });
    return found == fields.end() ? nullptr : found;
}

std::string unknown_setting(std::string_view name) {
    std::vector<std::string> names;
    names.reserve(fields.size());
    for (const Field& known : fields) names.emplace_back(known.setting.name);
    return fmt::format("unknown setting '{}'{}", name, did_you_mean(name, names));
}

bool excludes(const Field& a, const Field& b) {
    if (&a == &b || a.family != b.family || a.family == Family::none) return false;
    return a.family == Family::rows || a.setting.name == "tol" || b.setting.name == "tol";
}

/// What is wrong with a value, or nothing.
std::string fault_in(const Options& options) {
    const auto finite = [](const std::vector<double>& values) {
        return std::ranges::all_of(values, [](double v) { return std::isfinite(v); });
    };
    if (!finite(options.x0) || !finite(options.v0)) return "x0 and v0 must be finite";
    if (!finite(options.at) || !std::isfinite(options.t0.value_or(0)) || !std::isfinite(options.until.value_or(0)))
        return "t0, until and at must be finite";
    if (const double dt = options.dt.value_or(1); !(dt > 0) || std::isinf(dt))
        return fmt::format("dt must be positive and finite, not {}{}", dt,
                           dt < 0 ? "; to run backward, set until before t0" : "");
    if (const double tol = options.tol.value_or(0.5); !(tol > 0) || tol >= 1)
        return fmt::format("tol must lie between 0 and 1, not {}", tol);
    if (const auto steps = options.steps.value_or(0); steps < 0 || steps > static_cast<std::int64_t>(max_steps))
        return fmt::format("steps must be from 0 to 2^53, not {}", steps);
    if (const int order = options.order.value_or(2); order < 2 || order > 10 || order % 2 != 0)
        return fmt::format("order must be 2, 4, 6, 8 or 10, not {}", order);
    if (const auto every = options.every.value_or(1); every < 1)
        return fmt::format("every must be at least 1, not {}", every);
    if (const int refine = options.refine.value_or(1); refine < 1)
        return fmt::format("refine must be at least 1, not {}", refine);
    if (const int threads = options.threads.value_or(1); threads < 1 || threads > 4096)
        return fmt::format("threads must be from 1 to 4096, not {}", threads);
    if (options.axes.size() == 1) return "axes needs at least two names, such as x,v";
    return {};
}

} // namespace

void check_setting_name(const Place& name) {
    const Field* found = find_field(name.text());
    if (found != nullptr && found->setting.in_files) return;
    if (found != nullptr)
        fail(name, fmt::format(
                       "a problem may say how to solve, but not what to write or where; give --{} on the command line",
                       name.text()));
    fail(name, unknown_setting(name.text()));
}

void read_setting(const Place& name, const Place& value, const Evaluator& evaluate, Options& options) {
    check_setting_name(name);
    const Field& found = *find_field(name.text());
    if (value.text().empty() && !found.setting.value.empty())
        fail(value, fmt::format("{0} needs a value: {0} {1}", name.text(), found.setting.value));
    found.read({name.text(), value, evaluate}, options);
    if (const std::string fault = fault_in(options); !fault.empty()) fail(value, fault);
}

bool excludes(std::string_view a, std::string_view b) {
    return excludes(*find_field(a), *find_field(b));
}

void check_options(const Options& options) {
    if (const std::string fault = fault_in(options); !fault.empty()) throw InputError(fault);
    for (const Field& a : fields) {
        if (a.family == Family::none || !a.is_set(options)) continue;
        for (const Field& b : fields)
            if (excludes(a, b) && b.is_set(options))
                throw InputError(
                    fmt::format("{} and {} cannot be used together; choose one", a.setting.name, b.setting.name));
    }
}

void overlay(Options& base, const Options& top) {
    Options earlier;
    std::swap(earlier.x0, base.x0);
    std::swap(earlier.v0, base.v0);
    std::swap(earlier.show, base.show);
    std::swap(earlier.sweep, base.sweep);
    base.case_range = top.case_range;
    for (const Field& later : fields) {
        if (!later.setting.in_files || !later.is_set(top)) continue;
        later.assign(base, top);
        for (const Field& other : fields)
            if (excludes(later, other)) other.assign(base, {});
    }
    // Any two of these fix the third, so the one that `top` did not set gives way.
    if (base.dt && base.steps && base.until) {
        if (!top.steps) base.steps.reset();
        else if (!top.until) base.until.reset();
        else if (!top.dt) base.dt.reset();
    }
    for (const auto member : {&Options::x0, &Options::v0})
        for (std::size_t i = (base.*member).size(); i < (earlier.*member).size(); ++i)
            (base.*member).push_back((earlier.*member)[i]);
    for (const std::string& column : top.show)
        if (std::ranges::find(earlier.show, column) == earlier.show.end()) earlier.show.push_back(column);
    base.show = std::move(earlier.show);
    std::erase_if(earlier.sweep,
                  [&](const Sweep& sweep) { return std::ranges::count(top.sweep, sweep.name, &Sweep::name) > 0; });
    base.sweep.insert(base.sweep.begin(), earlier.sweep.begin(), earlier.sweep.end());
}

std::string write_settings(const Options& options) {
    std::string text;
    for (const Field& known : fields)
        if (known.setting.in_files && known.is_set(options))
            text += fmt::format(":{}{}\n", known.setting.name, known.write(options));
    return text;
}

} // namespace xddot::parsing

std::span<const xddot::Setting> xddot::settings() {
    static constexpr auto all = [] {
        std::array<Setting, parsing::fields.size()> list{};
        std::ranges::transform(parsing::fields, list.begin(), &parsing::Field::setting);
        return list;
    }();
    return all;
}

const xddot::Setting& xddot::find_setting(std::string_view name) {
    const parsing::Field* found = parsing::find_field(name);
    if (found == nullptr) throw InputError(parsing::unknown_setting(name));
    return found->setting;
}

std::int64_t xddot::Sweep::size() const {
    return values.empty() ? count : std::ssize(values);
}

double xddot::Sweep::operator[](std::int64_t index) const {
    if (!values.empty()) return values[static_cast<std::size_t>(index)];
    return index == count - 1 ? last
                              : first + (last - first) * static_cast<double>(index) / static_cast<double>(count - 1);
}
