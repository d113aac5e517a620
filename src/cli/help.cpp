#include "cli/help.hpp"

#include <xddot/xddot.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace xddot::cli {
namespace {

constexpr std::string_view language = R"(Statements, separated by ; or by newlines:
  -v - x^3                    the acceleration of x; v is its velocity, t the time
  m*x'' + c*x' + k*x = F      equations as the book gives them, for any coordinates
  L*i' + R*i = V              first-order equations, or those of any other order
  k = 2;  r = hypot(x, y)     parameters and named quantities
  F(u) = -k*u^3               functions
  y';  U'(x);  d/dt(m*v)      derivatives of quantities, functions and expressions
  c = x > 0 && v < 0 ? 1 : 2  conditions
  x(0) = 10;  v(0) = 0        initial values
  when x < 0: v = -0.9*v      events; the actions are assignments, stop and mark
  when m < 4: q = 0           a parameter that an event assigns is a variable
  r'' = -r/|r|^3;  r.x        vectors [1, 0] and matrices, with dot, cross and K*x
  q[i]'' = -q[i] for i = 1..N a family, such as a chain; sum(q[j] for j = 1..N)
  lagrangian: T - V           the equations follow; also dissipation: and force x:
  constraint N: x^2 + y^2 = 1 a constraint, and the name of its force
  constraint: y >= 0, bounce 0.8   a contact
  F = table("f.csv", "N")     measured data as a function; also spline, and column for a vector
  peak(x);  mean(x, 20)       for --show: also highest, lowest, rms, integral, sensitivity(x, k)
  x(1) = 5                    a later value, for find to meet
)";

std::string list(std::span<const Setting> entries, std::string_view prefix) {
    std::string text;
    for (const Setting& entry : entries) {
        const bool joined = prefix == "--" && entry.value.starts_with('[');
        const std::string value = joined ? fmt::format("[={}", entry.value.substr(1)) : fmt::format(" {}", entry.value);
        text += fmt::format("  {:<25} {}\n", fmt::format("{}{}{}", prefix, entry.name, value), entry.help);
    }
    return text;
}

/// Under the task that each serves. One that is not named here comes last.
std::string settings_by_task(std::string_view prefix) {
    const std::vector<std::pair<std::string_view, std::vector<std::string_view>>> tasks{
        {"Start and end", {"x0", "v0", "t0", "until"}},
        {"See and keep the result", {"plot", "axes", "draw", "out", "save"}},
        {"Choose rows and columns", {"last", "at", "events", "every", "refine", "show", "only"}},
        {"Ask a question", {"modes", "periodic", "find", "fit", "lyapunov"}},
        {"Make many runs", {"sweep", "cases", "threads"}},
        {"Name a method yourself", {"tol", "dt", "steps", "order", "check"}}};
    std::vector<Setting> rest{settings().begin(), settings().end()};
    std::string text;
    for (const auto& [task, names] : tasks) {
        text += fmt::format("\n{}:\n", task);
        for (const std::string_view name : names) {
            text += list({&find_setting(name), 1}, prefix);
            rest.erase(std::ranges::find(rest, name, &Setting::name));
        }
    }
    return text + "\nLook inside:\n" + list(rest, prefix);
}

} // namespace

std::string command_line_help() {
    return fmt::format(R"help(Usage: xddot [STATEMENTS | FILE.xdd]... [OPTIONS]

Solves equations of motion, and any other ordinary differential equations. A terminal
gets a plot and a summary; a pipe or a file gets CSV. With no arguments, xddot
starts its REPL. Unless dt, steps, order or tol names a method, each state is
right to 0.1% of its range, or a warning says from when it is not.

  xddot "-v - x^3" --x0 10 --until 3
  xddot "m*x'' + c*x' + k*x = cos(t)" "m=2; c=0.1; k=3" --plot run.png
  xddot "lagrangian: p'^2/2 + cos(p); p(0) = 2" --show "peak(p')" --last

{}
The numbers in options may be expressions, such as 2*pi.
{}  -h, --help                print this help
  --version                 print the version

Exit status: 0 done, 1 a file error, 2 bad input, 3 a run or a search failed, 130 interrupted.
)help",
                       language, settings_by_task("--"));
}

std::string manual_page() {
    std::string text;
    for (const char c : command_line_help())
        text += c == '-' ? "\\-" : c == '\'' ? "\\(aq" : c == '^' ? "\\(ha" : std::string{c};
    return fmt::format(
        ".TH XDDOT 1 \"\" \"xddot {}\"\n.SH NAME\nxddot \\- solve equations of motion, and check the answer\n"
        ".SH DESCRIPTION\n.nf\n{}.fi\n.SH FILES\n.TP\n.I $XDG_STATE_HOME/xddot/history\nThe history of the REPL.\n"
        ".SH SEE ALSO\nThe manual and the examples, in share/doc/xddot.\n",
        version(), text);
}

std::string repl_help(std::span<const Setting> commands) {
    return fmt::format(
        "{}\nEach statement changes the present problem, and replaces one that defines the same thing.\n\n"
        "Commands:\n{}\nThe rest are settings; ':NAME off' clears one.\n{}",
        language, list(commands, ":"), settings_by_task(":"));
}

} // namespace xddot::cli
