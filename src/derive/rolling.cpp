#include "derive/rolling.hpp"

#include "expr/roll.hpp"
#include "expr/transform.hpp"

namespace xddot::derive {
namespace {

using expr::Op;

/// Loops must make the code so much shorter, and take so many neighbouring elements at a time.
constexpr std::size_t least_gain = 8;
/// As the ends of a chain make.
constexpr std::size_t few_stretches = 4;

bool may_roll(const Piecewise& piecewise) {
    const System& system = piecewise.system;
    if (system.v.size() <= model::max_block || system.graph.has_arrays() || system.mechanism) return false;
    // Linear systems and tables are no operations on single elements.
    return piecewise.contacts.empty() &&
           std::ranges::none_of(system.graph.reachable(system.accelerations), [&](NodeId id) {
               return system.graph[id].op >= Op::Empty && system.graph[id].op <= Op::Coefficient;
           });
}

/// Runs of velocities whose errors, and those of their positions, are tested alike.
std::vector<model::Places> runs_of_alike(const StepProgram& program) {
    const System& system = program.piecewise.system;
    const std::vector<std::optional<std::size_t>> lattices = program.lattice_of_each();
    const auto kind = [&](std::size_t i) {
        return std::tuple{i < system.x.size(), program.decay[system.x.size() + i], lattices[system.x.size() + i]};
    };
    std::vector<model::Places> runs;
    for (std::size_t first = 0, end = 0; first < system.v.size(); first = end) {
        while (end < system.v.size() && kind(end) == kind(first)) ++end;
        runs.emplace_back(first, end - first);
    }
    return runs;
}

/// Whether each loop takes long stretches of neighbours. Single elements would be slower than the written equations.
bool is_regular(const expr::Graph& graph, const Nodes& arrays) {
    const auto is_scattered = [&](NodeId id) {
        const expr::Node node = graph[id];
        return node.op == Op::Gather && graph.map_of(node.slots[1])->runs.size() >
                                            few_stretches + static_cast<std::size_t>(node.length) / least_gain;
    };
    return std::ranges::none_of(graph.reachable(arrays), is_scattered);
}

class StateRoller {
public:
    explicit StateRoller(const StepProgram& written) : written_(written), program_(written) {}

    std::optional<StepProgram> run() && {
        const System& before = written_.piecewise.system;
        const std::size_t size = graph_.reachable(before.accelerations).size();
        if (runs_.size() * least_gain > before.v.size()) return std::nullopt;
        system_.x = as_arrays(before.x, "positions");
        system_.v = as_arrays(before.v, "velocities");
        system_.a = as_arrays(before.a, "accelerations");
        system_.accelerations = by_runs(before.accelerations);
        if (graph_.reachable(system_.accelerations).size() * least_gain > size ||
            !is_regular(graph_, system_.accelerations))
            return std::nullopt;
        program_.accelerations = by_runs(written_.accelerations);
        program_.damping = by_runs(written_.damping);
        roll_features();
        roll_tests_of_error();
        Piecewise& piecewise = program_.piecewise;
        for (Surface& surface : piecewise.surfaces) surface.value = in_elements({&surface.value, 1}).front();
        piecewise.slopes = in_elements(piecewise.slopes);
        piecewise.curvatures = in_elements(piecewise.curvatures);
        program_.is_rolled = true;
        return std::move(program_);
    }

private:
    Nodes as_arrays(const Nodes& symbols, std::string_view name) {
        Nodes arrays;
        for (const model::Places run : runs_) {
            if (run.past() > symbols.size()) break;
            const std::span own = run.of(symbols);
            const expr::Expr array{graph_,
                                   graph_.own_symbol(name, arrays.size(), graph_[own[0]].roles, std::ssize(own))};
            for (std::size_t i = 0; i < own.size(); ++i)
                elements_[own[i]] = element(array, static_cast<expr::Length>(i)).id;
            arrays.push_back(array.id);
        }
        return arrays;
    }

    Nodes in_elements(std::span<const NodeId> values) { return expr::replace(graph_, values, elements_); }

    NodeId rolled(std::span<const NodeId> values) {
        const Nodes own = in_elements(values);
        return std::ranges::count(own, own[0]) == std::ssize(own) ? own[0]
                                                                  : rolled_with_inputs(program_.piecewise, own).id;
    }

    Nodes by_runs(const Nodes& values) {
        Nodes arrays;
        for (const model::Places run : runs_) arrays.push_back(rolled(run.of(values)));
        return arrays;
    }

    void roll_features() {
        std::map<std::tuple<double, bool, bool>, std::pair<Nodes, Nodes>> kinds;
        for (const Feature& feature : written_.features) {
            auto& [arguments, widths] = kinds[{feature.ratio, feature.must_be_resolved, feature.is_squared_distance}];
            arguments.push_back(feature.argument);
            widths.push_back(feature.width);
        }
        program_.features.clear();
        for (const auto& [kind, parts] : kinds) {
            const auto [ratio, must_be_resolved, is_squared_distance] = kind;
            const expr::Expr width{graph_, rolled(parts.second)};
            const NodeId argument = expr::spread_like(graph_, std::array{rolled(parts.first)}, {&width.id, 1}).front();
            program_.features.push_back({argument, width.id, ratio, must_be_resolved, is_squared_distance});
        }
    }

    void roll_tests_of_error() {
        const std::size_t positions = written_.piecewise.system.x.size();
        const std::vector<std::optional<std::size_t>> lattices = written_.lattice_of_each();
        program_.decay.clear();
        for (std::vector<std::size_t>& members : program_.lattices) members.clear();
        const auto add = [&](std::size_t first) {
            if (const auto lattice = lattices[first]) program_.lattices[*lattice].push_back(program_.decay.size());
            program_.decay.push_back(written_.decay[first]);
        };
        for (const model::Places run : std::span{runs_}.first(system_.x.size())) add(run.first());
        for (const model::Places run : runs_) add(positions + run.first());
    }

    const StepProgram& written_;
    StepProgram program_;
    System& system_ = program_.piecewise.system;
    expr::Graph& graph_ = system_.graph;
    std::vector<model::Places> runs_ = runs_of_alike(written_);
    expr::NodeMap elements_;
};

} // namespace

void roll_up(StepProgram& program) {
    if (!may_roll(program.piecewise)) return;
    if (std::optional<StepProgram> rolled = StateRoller{program}.run()) program = std::move(*rolled);
}

expr::Expr rolled_with_inputs(Piecewise& piecewise, std::span<const NodeId> values) {
    expr::Graph& graph = piecewise.system.graph;
    const NodeId inputs = graph.symbol("[inputs]", expr::role::parameter, std::ssize(piecewise.inputs()));
    piecewise.input_array = inputs;
    const expr::NodeMap places = piecewise.input_places();
    return expr::rolled(graph, values, [&](NodeId symbol) -> std::optional<expr::SymbolElement> {
        const NodeId* place = places.find(symbol);
        return place != nullptr ? std::optional{expr::SymbolElement{inputs, *place}} : std::nullopt;
    });
}

} // namespace xddot::derive
