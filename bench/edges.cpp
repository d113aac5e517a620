#include "measure.hpp"

#include <xddot/xddot.hpp>

#ifdef XDDOT_HAS_CVODE
#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>
#endif

#include <malloc.h>

#include <memory>
#include <stdexcept>

namespace bench {
namespace {

/// Answers with the states in every `stride`th row, column after column.
void time_solving(const std::string& text, xddot::Options options, std::size_t stride, Arguments tolerances) {
    // As for the peer, freed memory is kept, so that neither is charged for the system's clearing of new pages.
    mallopt(M_MMAP_THRESHOLD, 30'000'000);
    mallopt(M_TRIM_THRESHOLD, 100'000'000);
    const xddot::Solver solver{text};
    const std::vector<std::string> states = solver.problem().states();
    const auto run = [&] {
        const xddot::Solution solution = solver.solve(options);
        std::vector<double> sample;
        sample.reserve(states.size() * (solution.size() / stride + 1));
        for (const std::string& state : states) {
            const std::vector<double>& column = solution[state];
            for (std::size_t row = 0; row < column.size(); row += stride) sample.push_back(column[row]);
        }
        return sample;
    };
    for (const std::string& tolerance : tolerances) {
        options.tol = std::stod(tolerance);
        // The first run compiles, and tells how many more fit in a quarter of a second.
        const double seconds = solver.solve(options).report().run_seconds;
        race({{"xddot", run}}, static_cast<int>(std::clamp(0.25 / seconds, 3.0, 1e4)));
    }
}

#ifdef XDDOT_HAS_CVODE

constexpr double stiff_mu = 1000;

int stiff_rates(double /*t*/, N_Vector state, N_Vector rates, void* /*data*/) {
    const double* y = NV_DATA_S(state);
    NV_Ith_S(rates, 0) = y[1];
    NV_Ith_S(rates, 1) = stiff_mu * (1 - y[0] * y[0]) * y[1] - y[0];
    return 0;
}

int stiff_jacobian(double /*t*/, N_Vector state, N_Vector /*rates*/, SUNMatrix jacobian, void* /*data*/,
                   N_Vector /*scratch*/, N_Vector /*scratch*/, N_Vector /*scratch*/) {
    const double* y = NV_DATA_S(state);
    SM_ELEMENT_D(jacobian, 0, 1) = 1;
    SM_ELEMENT_D(jacobian, 1, 0) = -2 * stiff_mu * y[0] * y[1] - 1;
    SM_ELEMENT_D(jacobian, 1, 1) = stiff_mu * (1 - y[0] * y[0]);
    return 0;
}

void require_success(int flag) {
    if (flag < 0) throw std::runtime_error(fmt::format("CVODE failed with flag {}", flag));
}

template <class Object, class Free> auto owned(Object* object, Free free) {
    if (object == nullptr) throw std::bad_alloc{};
    return std::unique_ptr<Object, Free>{object, free};
}

SUNContext new_context() {
    SUNContext context = nullptr;
    require_success(SUNContext_Create({}, &context));
    return context;
}

#endif

} // namespace

/// Takes the problem's text, whose settings choose the rows, and the tolerances.
void solving(Arguments arguments) {
    time_solving(arguments[0], {}, 1, arguments.subspan(1));
}

/// Takes the problem's text, the number of evenly spaced rows, the stride of those to answer with, and the tolerances.
void rows(Arguments arguments) {
    const double until = xddot::Solver{arguments[0]}.problem().resolve({}).until.value_or(0);
    const int count = std::stoi(arguments[1]);
    xddot::Options options;
    for (int row = 0; row < count; ++row) options.at.push_back(row * until / (count - 1));
    time_solving(arguments[0], std::move(options), std::stoul(arguments[2]), arguments.subspan(3));
}

/// Van der Pol at mu = 1000, from (2, 0) to t = 2000. Takes the relative tolerances, and runs each under several
/// settings. Only the integration is timed: the memory is made once.
void cvode([[maybe_unused]] Arguments arguments) {
#ifdef XDDOT_HAS_CVODE
    const auto context = owned(new_context(), [](SUNContext own) { SUNContext_Free(&own); });
    const auto state = owned(N_VNew_Serial(2, context.get()), N_VDestroy);
    require_success(N_VEnableFusedOps_Serial(state.get(), SUNTRUE));
    N_VConst(0, state.get());
    const auto matrix = owned(SUNDenseMatrix(2, 2, context.get()), SUNMatDestroy);
    const auto linear = owned(SUNLinSol_Dense(state.get(), matrix.get(), context.get()), SUNLinSolFree);
    const auto memory = owned(CVodeCreate(CV_BDF, context.get()), [](void* own) { CVodeFree(&own); });
    require_success(CVodeInit(memory.get(), stiff_rates, 0, state.get()));
    require_success(CVodeSetLinearSolver(memory.get(), linear.get(), matrix.get()));
    require_success(CVodeSetJacFn(memory.get(), stiff_jacobian));
    require_success(CVodeSetMaxNumSteps(memory.get(), -1));
    const auto run = [&] {
        double* y = NV_DATA_S(state);
        y[0] = 2;
        y[1] = 0;
        double t = 0;
        require_success(CVodeReInit(memory.get(), t, state.get()));
        require_success(CVode(memory.get(), 2000, state.get(), &t, CV_NORMAL));
        return std::vector<double>{y[0], y[1]};
    };
    for (const std::string& tolerance : arguments) {
        const double relative = std::stod(tolerance);
        // The velocity is near 1e-3 for most of the run.
        for (const double absolute : {relative, 1e-3 * relative}) {
            require_success(CVodeSStolerances(memory.get(), relative, absolute));
            // By default it keeps its step until it could grow by half.
            for (const double least_growth : {1.5, 1.1}) {
                require_success(CVodeSetEtaFixedStepBounds(memory.get(), 0, least_growth));
                race({{"CVODE", run}}, 10);
            }
        }
    }
#else
    throw std::runtime_error("this build has no CVODE: install libsundials-dev and configure again");
#endif
}

} // namespace bench
