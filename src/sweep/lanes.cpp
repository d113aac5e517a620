#include "sweep/lanes.hpp"

#include "sweep/driven_lanes.hpp"

namespace xddot::sweep {
namespace {

class OneByOne final : public Lanes {
public:
    OneByOne(const run::Task& task, const Crew& crew, CaseBlock& block)
        : task_(task), crew_(crew),
          runner_(
              task, [this, &block](const Rows& rows) { block.add_rows(index_, runner_.one.varied, rows); },
              on_progress_) {}

    void run(const run::Roster& roster) override {
        for (std::size_t slot = 0; slot < roster.cases.size() && !crew_.cancelled; ++slot) {
            task_.cases->fill(index_ = roster.cases[slot], runner_.one);
            runner_.run.observer = roster.observer ? roster.observer(slot) : nullptr;
            runner_.run_alone();
            if (!crew_.cancelled) roster.finish(slot, runner_.run);
        }
    }

private:
    const run::Task& task_;
    const Crew& crew_;
    ProgressCallback on_progress_ = [this](const Progress&) { return !crew_.cancelled; };
    std::int64_t index_ = 0;
    run::Runner runner_;
};

} // namespace

std::unique_ptr<Lanes> make_lanes(const run::Task& task, const EnsembleKernel* kernel, const Crew& crew,
                                  CaseBlock& block) {
    if (kernel == nullptr) return std::make_unique<OneByOne>(task, crew, block);
    return (task.plan.method->is_adaptive ? make_adaptive_lanes : make_fixed_lanes)(task, *kernel, crew, block);
}

} // namespace xddot::sweep
