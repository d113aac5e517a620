#include "settings/settings.hpp"

#include "method/compositions.hpp"
#include "settings/setting_values.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

namespace xddot::parsing {
namespace {

/// Settings of different groups within one family exclude each other.
enum class Family : std::uint8_t { none, method, rows };

/// The first three may differ between cases. Of the others, a sensitivity must know what they depend on.
constexpr std::array<std::string_view, 6> settings_with_formulas{"until", "dt", "periodic", "x0", "v0", "t0"};

/// What each number in a field must be. Of a list of names, it judges the count.
struct Rule {
    bool (*holds)(double) = nullptr; ///< Null if it need only be finite.
    std::string_view wording = "be finite";
    std::string_view advice = "";

    template <class Field> [[nodiscard]] std::optional<double> offender_in(const Field& field) const {
        const auto is_finite = [](double value) { return std::isfinite(value); };
        const auto judge = [&](auto number) {
            const auto value = static_cast<double>(number);
            return (holds == nullptr ? is_finite(value) : holds(value)) ? std::nullopt : std::optional{value};
        };
        if constexpr (std::is_same_v<Field, std::vector<double>>) {
            const auto found =
                holds == nullptr ? std::ranges::find_if_not(field, is_finite) : std::ranges::find_if_not(field, holds);
            return found == field.end() ? std::nullopt : judge(*found);
        } else if constexpr (requires { field.size(); }) {
            return judge(field.size());
        } else if constexpr (requires { *field + 0; }) {
            return field ? judge(*field) : std::nullopt;
        } else {
            return std::nullopt;
        }
    }
};

struct Field {
    Setting setting;
    Family family = Family::none;
    Rule rule{};
    void (*read)(const Typed&, Options&) = nullptr;
    std::string (*write)(const Options&) = nullptr;
    bool (*is_set)(const Options&) = nullptr;
    void (*assign)(Options&, const Options&) = nullptr;
    std::optional<double> (*offender)(const Rule&, const Options&) = nullptr;

    /// What is wrong with its value, or nothing.
    [[nodiscard]] std::string fault_in(const Options& options) const {
        const auto value = setting.in_files && is_set(options) ? offender(rule, options) : std::nullopt;
        return value ? fmt::format("{} must {}, not {}{}", setting.name, rule.wording, *value, rule.advice) : "";
    }
};

template <auto member> using TypeOf = std::remove_cvref_t<decltype(Options{}.*member)>;

template <class Value> bool has_value(const Value& value) {
    if constexpr (requires { value.empty(); }) return !value.empty();
    else return static_cast<bool>(value);
}

template <auto member, void (*reader)(const Typed&, TypeOf<member>&) = read_value>
Field field(std::string_view name, std::string_view value, std::string_view help, Family family = Family::none,
            Rule rule = {}) {
    return {{name, value, help, true},
            family,
            rule,
            [](const Typed& typed, Options& options) { reader(typed, options.*member); },
            [](const Options& options) { return value_text(options.*member); },
            [](const Options& options) { return has_value(options.*member); },
            [](Options& to, const Options& from) { to.*member = from.*member; },
            [](const Rule& own, const Options& options) { return own.offender_in(options.*member); }};
}

Field output(std::string_view name, std::string_view value, std::string_view help) {
    return {{name, value, help, false}};
}

/// This one table drives the options, the REPL's commands, completion, help, Python's keywords and saved files.
std::span<const Field> fields() {
    static const std::vector<int> orders = method::orders();
    static const std::string any_order = fmt::format("{}", fmt::join(orders, "|"));
    static const std::string be_an_order =
        fmt::format("be {} or {}", fmt::join(orders.begin(), orders.end() - 1, ", "), orders.back());
    constexpr Rule positive_count{[](double count) { return count >= 1; }, "be at least 1"};
    // clang-format off
    static const std::array all{
        field<&Options::x0>("x0", "A[,B...]", "initial positions, or if there are none, first-order states"),
        field<&Options::v0>("v0", "A[,B...]", "initial velocities"),
        field<&Options::t0>("t0", "T", "start time (default 0)"),
        field<&Options::dt>("dt", "H", "a fixed step; without a method, xddot chooses and checks one", Family::method,
            {[](double dt) { return dt > 0 && std::isfinite(dt); }, "be positive and finite", "; to run backward, set until before t0"}),
        field<&Options::steps>("steps", "N", "number of fixed steps", Family::method,
            {[](double steps) { return steps >= 0 && steps <= max_steps; }, "be from 0 to 2^53"}),
        field<&Options::until>("until", "T", "end time (default t0 + 10); before t0 runs backward"),
        field<&Options::order>("order", any_order, "order of the fixed step (default 2, plain Verlet)", Family::method,
            {[](double order) { return std::ranges::count(orders, order) > 0; }, be_an_order}),
        field<&Options::tol>("tol", "E", "adaptive steps, with an error of E allowed in each", Family::method,
            {[](double tol) { return tol > 0 && tol < 1; }, "lie between 0 and 1"}),
        field<&Options::check>("check", "", "compare a named method with an independent run, as the default is"),
        field<&Options::every>("every", "K", "a row every K steps, and the last", Family::rows, positive_count),
        field<&Options::last>("last", "", "the last row only", Family::rows),
        field<&Options::at, read_times>("at", "T1,T2,...|A:B:N", "rows at these times, or at N times from A to B", Family::rows),
        field<&Options::events>("events", "", "a row at each event", Family::rows),
        field<&Options::refine>("refine", "N", "N rows to each step, for smooth curves", Family::rows, positive_count),
        field<&Options::show, add_names>("show", "Q", "an extra column: a named quantity or an expression"),
        field<&Options::only>("only", "", "keep only t and the columns of show, as for a large family"),
        field<&Options::lyapunov>("lyapunov", "", "an extra column: the largest Lyapunov exponent so far"),
        field<&Options::modes>("modes", "", "in place of a run: frequencies, damping and shapes about the nearest equilibrium"),
        field<&Options::periodic>("periodic", "T", "one period of the motion that repeats after T, and its stability", Family::none,
            {[](double period) { return period > 0 && std::isfinite(period); }, "be positive and finite"}),
        field<&Options::find, add_names>("find", "NAME[,NAME...]", "unknowns, such as k,v(0), to meet later values such as x(1) = 1, or periodic, or fit"),
        field<&Options::fit, read_file_of_measurements>("fit", "FILE", "a table of t and measured states, for find to meet by least squares"),
        field<&Options::sweep, add_sweep>("sweep", "NAME=A:B:N|A,B,C", "a run for each value of a parameter or of x(0); repeat for a grid"),
        field<&Options::cases, read_file_of_cases>("cases", "FILE", "a run for each row of a table of parameters and initial values"),
        field<&Options::threads>("threads", "N", "threads for many runs or a large family (default: all cores)", Family::none,
            {[](double threads) { return threads >= 1 && threads <= 4096; }, "be from 1 to 4096"}),
        field<&Options::axes>("axes", "X,Y[,Y...]", "what to plot (default: the coordinates against t)", Family::none,
            {[](double count) { return count >= 2; }, "have at least two names", "; try x,v"}),
        field<&Options::draw, add_line>("draw", "P1[,P2...]", "a line through points, such as [0, 0], r1, r2, to plot or animate"),
        field<&Options::cpu>("cpu", "NAME", "compile for native (default), avx512, avx2 or baseline"),
        output("out", "FILE", "write the rows to a .csv or .npy file"),
        output("plot", "FILE", "draw to a .png, .svg or .pdf file, or with - in the terminal; .gif animates"),
        output("save", "FILE.xdd", "save the problem, with the last state as its start"),
        output("explain", "[ir|asm]", "print the derivation, or the kernel, in place of a run"),
        output("stats", "", "print counts and times as JSON on standard error"),
    };
    // clang-format on
    return all;
}

const Field* find_field(std::string_view name) {
    const auto found = std::ranges::find(fields(), name, [](const Field& f) { return f.setting.name; });
    return found == fields().end() ? nullptr : &*found;
}

std::string unknown_setting(std::string_view name) {
    std::vector<std::string> names;
    names.reserve(fields().size());
    for (const Field& known : fields()) names.emplace_back(known.setting.name);
    return fmt::format("unknown setting '{}'{}", name, did_you_mean(name, names));
}

bool excludes(const Field& a, const Field& b) {
    if (&a == &b || a.family != b.family || a.family == Family::none) return false;
    return a.family == Family::rows || a.setting.name == "tol" || b.setting.name == "tol";
}

/// The fields that a problem may set, each with those that it excludes. Every run goes through them.
const auto& fields_with_rivals() {
    static const auto all = [] {
        std::vector<std::pair<const Field*, std::vector<const Field*>>> listed;
        for (const Field& one : fields()) {
            if (!one.setting.in_files) continue;
            auto& rivals = listed.emplace_back(&one, std::vector<const Field*>{}).second;
            for (const Field& other : fields())
                if (excludes(one, other)) rivals.push_back(&other);
        }
        return listed;
    }();
    return all;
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
    const bool may_follow = std::ranges::count(settings_with_formulas, name.text()) > 0;
    const Evaluator noting = [&](Tokens tokens) {
        const double number = evaluate(tokens);
        if (may_follow &&
            std::ranges::any_of(tokens, [](const Token& token) { return token.is_name() && !token.is_name("pi"); }))
            options.formulas.push_back({std::string{name.text()}, std::string{place_of(tokens).text()}, number});
        return number;
    };
    found.read({name.text(), value, noting}, options);
    if (const std::string fault = found.fault_in(options); !fault.empty()) fail(value, fault);
}

bool may_differ_between_cases(std::string_view setting) {
    return std::ranges::count(std::span{settings_with_formulas}.first(3), setting) > 0;
}

bool excludes(std::string_view a, std::string_view b) {
    return excludes(*find_field(a), *find_field(b));
}

void check_options(const Options& options) {
    for (const auto& [one, rivals] : fields_with_rivals()) {
        if (!one->is_set(options)) continue;
        if (const std::string fault = one->fault_in(options); !fault.empty()) throw InputError(fault);
        for (const Field* rival : rivals)
            if (rival->is_set(options))
                throw InputError(fmt::format("{} and {} cannot be used together; choose one", one->setting.name,
                                             rival->setting.name));
    }
}

void overlay(Options& base, const Options& top) {
    Options earlier;
    std::swap(earlier.x0, base.x0);
    std::swap(earlier.v0, base.v0);
    std::swap(earlier.show, base.show);
    std::swap(earlier.draw, base.draw);
    std::swap(earlier.sweep, base.sweep);
    base.case_range = top.case_range;
    base.scale_free = top.scale_free;
    // A search brings its own end.
    if (top.has_search()) base.until.reset();
    // The later question replaces the earlier.
    if (top.has_search()) base.modes = false;
    if (top.modes)
        std::tie(base.periodic, base.find, base.fit) =
            std::tuple{std::nullopt, std::vector<std::string>{}, std::vector<Sweep>{}};
    std::erase_if(base.formulas, [&](const SettingFormula& one) { return find_field(one.setting)->is_set(top); });
    std::ranges::copy_if(top.formulas, std::back_inserter(base.formulas), [](const SettingFormula& one) {
        return std::ranges::count(settings_with_formulas, one.setting) > 0;
    });
    for (const auto& [later, rivals] : fields_with_rivals()) {
        if (!later->is_set(top)) continue;
        later->assign(base, top);
        for (const Field* rival : rivals)
            if (rival->is_set(base)) rival->assign(base, Options{});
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
    for (const auto member : {&Options::show, &Options::draw}) {
        std::vector<std::string>& list = base.*member = std::move(earlier.*member);
        std::set<std::string> known{list.begin(), list.end()};
        for (const std::string& one : top.*member)
            if (known.insert(one).second) list.push_back(one);
    }
    std::erase_if(earlier.sweep,
                  [&](const Sweep& sweep) { return std::ranges::count(top.sweep, sweep.name, &Sweep::name) > 0; });
    base.sweep.insert(base.sweep.begin(), earlier.sweep.begin(), earlier.sweep.end());
}

std::string write_settings(const Options& options) {
    std::string text;
    for (const Field& known : fields())
        if (known.setting.in_files && known.is_set(options) && known.setting.name != "draw")
            text += fmt::format(":{}{}{}\n", known.setting.name, known.setting.value.empty() ? "" : " ",
                                known.write(options));
    // Joined, they would be one line.
    for (const std::string& line : options.draw) text += fmt::format(":draw {}\n", line);
    return text;
}

} // namespace xddot::parsing

std::span<const xddot::Setting> xddot::settings() {
    static const auto all = [] {
        std::vector<Setting> list;
        for (const parsing::Field& field : parsing::fields()) list.push_back(field.setting);
        return list;
    }();
    return all;
}

const xddot::Setting& xddot::find_setting(std::string_view name) {
    const parsing::Field* found = parsing::find_field(name);
    if (found == nullptr) throw InputError(parsing::unknown_setting(name));
    return found->setting;
}
