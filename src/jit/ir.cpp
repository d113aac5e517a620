#include "jit/ir.hpp"

#include "jit/llvm_version.hpp"
#include "jit/workspace.hpp"

#include <llvm/IR/Dominators.h>
#include <llvm/IR/IRBuilder.h>
#include <llvm/IR/InstIterator.h>
#include <llvm/IR/MDBuilder.h>
#include <llvm/IR/Module.h>
#include <llvm/IR/Verifier.h>
#include <llvm/Transforms/Utils/PromoteMemToReg.h>

#include <cassert>
#include <numeric>

namespace xddot::jit {

struct Builder::State {
    Module module;
    llvm::IRBuilder<> ir{*module.context};
    llvm::Function* function = llvm::Function::Create(llvm::FunctionType::get(ir.getVoidTy(), {ir.getPtrTy()}, false),
                                                      llvm::Function::ExternalLinkage, function_name, *module.code);
    std::vector<llvm::AllocaInst*> variables;
    std::vector<llvm::BasicBlock*> loop_exits;
    Value workspace;
    llvm::Instruction* memory = nullptr; ///< That of the workspace.
    unsigned loop_width = 1;

    /// The only pass before code generation: the IR is written as it should run. Its cost is blocks times variables,
    /// and a kernel of so many blocks keeps its values in memory anyway, unless they are those of loops over arrays.
    void promote_variables() const {
        constexpr std::size_t most_blocks_to_promote = 800;
        if (function->size() > most_blocks_to_promote && memory == nullptr) return;
        llvm::DominatorTree dominators{*function};
        llvm::PromoteMemToReg(variables, dominators);
    }

    llvm::BasicBlock* block(const char* name) const {
        return llvm::BasicBlock::Create(*module.context, name, function);
    }

    [[nodiscard]] llvm::AllocaInst* allocate(llvm::Type* type) const {
        llvm::BasicBlock& entry = function->getEntryBlock();
        return llvm::IRBuilder<>{&entry, entry.begin()}.CreateAlloca(type);
    }

    void branch(Value condition, llvm::BasicBlock* taken, llvm::BasicBlock* other, Odds odds) {
        ir.CreateCondBr(condition.raw, taken, other,
                        llvm::MDBuilder{*module.context}.createBranchWeights(odds == Odds::usual ? 10 : 1,
                                                                             odds == Odds::rare     ? 1000
                                                                             : odds == Odds::seldom ? 30
                                                                                                    : 1));
    }
};

namespace {

using Predicate = llvm::CmpInst::Predicate;

llvm::IRBuilder<>& ir_of(Value value) {
    return value.builder->state().ir;
}

bool is_real(Value value) {
    return value.raw->getType()->isFPOrFPVectorTy();
}

std::pair<llvm::Value*, llvm::Value*> matched(Value a, Value b) {
    const unsigned width = std::max(a.width(), b.width());
    return {a.builder->spread(a, width).raw, a.builder->spread(b, width).raw};
}

Value arithmetic(llvm::Instruction::BinaryOps on_reals, llvm::Instruction::BinaryOps on_integers, Value a, Value b) {
    const auto [left, right] = matched(a, b);
    return {a.builder, ir_of(a).CreateBinOp(is_real(a) ? on_reals : on_integers, left, right)};
}

Value compare(Predicate on_reals, Predicate on_integers, Value a, Value b) {
    const auto [left, right] = matched(a, b);
    return {a.builder, ir_of(a).CreateCmp(is_real(a) ? on_reals : on_integers, left, right)};
}

std::vector<int> lane_range(unsigned first, unsigned count) {
    std::vector<int> lanes(count);
    std::iota(lanes.begin(), lanes.end(), static_cast<int>(first));
    return lanes;
}

} // namespace

unsigned Value::width() const {
    const auto* vector = llvm::dyn_cast<llvm::FixedVectorType>(raw->getType());
    return vector == nullptr ? 1 : vector->getNumElements();
}

bool Value::is_truth() const {
    return raw->getType()->isIntOrIntVectorTy(1);
}

// clang-format off
Value operator-(Value a) { return {a.builder, is_real(a) ? ir_of(a).CreateFNeg(a.raw) : ir_of(a).CreateNeg(a.raw)}; }
Value operator!(Value a) { return {a.builder, ir_of(a).CreateNot(a.raw)}; }
Value operator+(Value a, Value b) { return arithmetic(llvm::Instruction::FAdd, llvm::Instruction::Add, a, b); }
Value operator-(Value a, Value b) { return arithmetic(llvm::Instruction::FSub, llvm::Instruction::Sub, a, b); }
Value operator*(Value a, Value b) { return arithmetic(llvm::Instruction::FMul, llvm::Instruction::Mul, a, b); }
Value operator/(Value a, Value b) { return arithmetic(llvm::Instruction::FDiv, llvm::Instruction::SDiv, a, b); }
Value operator<<(Value a, Value b) { return arithmetic(llvm::Instruction::Shl, llvm::Instruction::Shl, a, b); }
Value operator>>(Value a, Value b) { return arithmetic(llvm::Instruction::AShr, llvm::Instruction::AShr, a, b); }
Value operator&(Value a, Value b) { return arithmetic(llvm::Instruction::And, llvm::Instruction::And, a, b); }
Value operator|(Value a, Value b) { return arithmetic(llvm::Instruction::Or, llvm::Instruction::Or, a, b); }
Value operator^(Value a, Value b) { return arithmetic(llvm::Instruction::Xor, llvm::Instruction::Xor, a, b); }
Value operator<(Value a, Value b) { return compare(Predicate::FCMP_OLT, Predicate::ICMP_SLT, a, b); }
Value operator<=(Value a, Value b) { return compare(Predicate::FCMP_OLE, Predicate::ICMP_SLE, a, b); }
Value operator>(Value a, Value b) { return b < a; }
Value operator>=(Value a, Value b) { return b <= a; }
Value operator==(Value a, Value b) { return compare(Predicate::FCMP_OEQ, Predicate::ICMP_EQ, a, b); }
Value operator!=(Value a, Value b) { return compare(Predicate::FCMP_UNE, Predicate::ICMP_NE, a, b); }
Value lesser(Value a, Value b) { return select(a < b, a, b); }
Value greater(Value a, Value b) { return select(a > b, a, b); }
Value abs(Value a) { return a.builder->intrinsic("llvm.fabs", {a}); }
Value fma(Value a, Value b, Value c) { return a.builder->intrinsic("llvm.fmuladd", {a, b, c}); }
// clang-format on

Value select(Value condition, Value if_true, Value if_false) {
    Builder& builder = *condition.builder;
    const unsigned width = std::max({condition.width(), if_true.width(), if_false.width()});
    return {&builder,
            ir_of(condition).CreateSelect(builder.spread(condition, width).raw, builder.spread(if_true, width).raw,
                                          builder.spread(if_false, width).raw)};
}

Variable::Variable(Value initial) : width_(initial.width()) {
    Builder::State& state = initial.builder->state();
    slot_ = {initial.builder, state.variables.emplace_back(state.allocate(initial.raw->getType()))};
    set(initial);
}

Value Variable::get() const {
    return {slot_.builder,
            ir_of(slot_).CreateLoad(llvm::cast<llvm::AllocaInst>(slot_.raw)->getAllocatedType(), slot_.raw)};
}

void Variable::set(Value value) const {
    ir_of(slot_).CreateStore(slot_.builder->spread(value, width_).raw, slot_.raw);
}

Module::Module()
    : context(std::make_unique<llvm::LLVMContext>()), code(std::make_unique<llvm::Module>("xddot", *context)) {}
Module::Module(Module&&) noexcept = default;
Module::~Module() = default;

Builder::Builder() : state_(std::make_unique<State>()) {
    state_->function->setDoesNotThrow();
    state_->ir.SetInsertPoint(state_->block("entry"));
}

Builder::~Builder() = default;

Module Builder::finish() {
    state_->ir.CreateRetVoid();
    assert(state_->loop_exits.empty());
    state_->promote_variables();
    assert(!llvm::verifyModule(*state_->module.code, &llvm::errs()));
    return std::move(state_->module);
}

Value Builder::number(double value) {
    return {this, llvm::ConstantFP::get(state_->ir.getDoubleTy(), value)};
}

Value Builder::integer(std::int64_t value) {
    return {this, state_->ir.getInt64(static_cast<std::uint64_t>(value))};
}

Value Builder::numbers(std::span<const double> lanes) {
    return {this, llvm::ConstantDataVector::get(*state_->module.context, llvm::ArrayRef{lanes.data(), lanes.size()})};
}

Value Builder::to_number(Value integer_or_truth) {
    if (integer_or_truth.is_truth()) return select(integer_or_truth, number(1), number(0));
    return {this, state_->ir.CreateSIToFP(integer_or_truth.raw, state_->ir.getDoubleTy())};
}

Value Builder::reinterpret(Value value) {
    llvm::IRBuilder<>& ir = state_->ir;
    return {this, ir.CreateBitCast(value.raw, value.raw->getType()->getWithNewType(is_real(value) ? ir.getInt64Ty()
                                                                                                  : ir.getDoubleTy()))};
}

Value Builder::read_field(std::size_t offset, Type type) {
    llvm::IRBuilder<>& ir = state_->ir;
    const std::array<llvm::Type*, 3> types{ir.getDoubleTy(), ir.getInt64Ty(), ir.getPtrTy()};
    return {this, ir.CreateLoad(types.at(static_cast<std::size_t>(type)),
                                ir.CreateConstGEP1_64(ir.getInt8Ty(), state_->function->getArg(0), offset))};
}

void Builder::write_field(std::size_t offset, Value value) {
    llvm::IRBuilder<>& ir = state_->ir;
    ir.CreateStore(value.raw, ir.CreateConstGEP1_64(ir.getInt8Ty(), state_->function->getArg(0), offset));
}

Value Builder::buffer(std::size_t doubles) {
    llvm::AllocaInst* memory = state_->allocate(llvm::ArrayType::get(state_->ir.getDoubleTy(), doubles));
    memory->setAlignment(llvm::Align{64});
    return {this, memory};
}

Value Builder::advance(Value pointer, Value doubles) {
    return {this, state_->ir.CreateGEP(state_->ir.getDoubleTy(), pointer.raw, doubles.raw)};
}

Value Builder::load(Value pointer, std::size_t index, unsigned width) {
    llvm::IRBuilder<>& ir = state_->ir;
    llvm::Type* type = width == 1 ? ir.getDoubleTy() : llvm::FixedVectorType::get(ir.getDoubleTy(), width);
    return {this,
            ir.CreateAlignedLoad(type, ir.CreateConstGEP1_64(ir.getDoubleTy(), pointer.raw, index), llvm::Align{8})};
}

void Builder::store(Value pointer, std::size_t index, Value value) {
    llvm::IRBuilder<>& ir = state_->ir;
    ir.CreateAlignedStore(value.raw, ir.CreateConstGEP1_64(ir.getDoubleTy(), pointer.raw, index), llvm::Align{8});
}

Value Builder::load_integer(Value pointer, std::size_t index) {
    llvm::IRBuilder<>& ir = state_->ir;
    return {this, ir.CreateLoad(ir.getInt64Ty(), ir.CreateConstGEP1_64(ir.getInt64Ty(), pointer.raw, index))};
}

Value Builder::load_pointer(Value pointer) {
    return {this, state_->ir.CreateLoad(state_->ir.getPtrTy(), pointer.raw)};
}

Value Builder::load_some(Value pointer, std::int64_t stride, Value mask) {
    llvm::IRBuilder<>& ir = state_->ir;
    llvm::Type* type = llvm::FixedVectorType::get(ir.getDoubleTy(), mask.width());
    llvm::Constant* zeros = llvm::Constant::getNullValue(type);
    if (stride == 1) return {this, ir.CreateMaskedLoad(type, pointer.raw, llvm::Align{8}, mask.raw, zeros)};
    std::vector<std::uint64_t> offsets;
    offsets.reserve(static_cast<std::size_t>(mask.width()));
    for (std::int64_t lane = 0; lane < mask.width(); ++lane)
        offsets.push_back(static_cast<std::uint64_t>(lane * stride));
    llvm::Value* places =
        ir.CreateGEP(ir.getDoubleTy(), pointer.raw, llvm::ConstantDataVector::get(*state_->module.context, offsets));
    return {this, ir.CreateMaskedGather(type, places, llvm::Align{8}, mask.raw, zeros)};
}

void Builder::store_some(Value pointer, Value value, Value mask) {
    state_->ir.CreateMaskedStore(spread(value, mask.width()).raw, pointer.raw, llvm::Align{8}, mask.raw);
}

Value Builder::address_of(std::shared_ptr<const void> data) {
    const auto address = reinterpret_cast<std::int64_t>(state_->module.data.emplace_back(std::move(data)).get());
    return {this, state_->ir.CreateIntToPtr(integer(address).raw, state_->ir.getPtrTy())};
}

void Builder::begin_arrays(Value workspace, unsigned width) {
    state_->workspace = workspace;
    state_->loop_width = width;
    state_->module.workspace_doubles = 0;
    state_->memory = llvm::cast<llvm::Instruction>(
        call("xddot.memory", reinterpret_cast<const void*>(Workspace::memory), {&workspace, 1}).raw);
}

Value Builder::workspace() const {
    return state_->workspace;
}

unsigned Builder::loop_width() const {
    return state_->loop_width;
}

Value Builder::array(std::int64_t length) {
    // Whole pages and a few cache lines, so that no two arrays contend for the same sets of the cache.
    constexpr std::size_t line = 8;
    constexpr std::size_t page = 512;
    const std::size_t first = state_->module.workspace_doubles.value_or(0);
    const auto size = static_cast<std::size_t>(length);
    state_->module.workspace_doubles =
        first + (size < page ? (size / line + 1) * line : (size / page + 1) * page + 9 * line);
    auto* const start =
        llvm::GetElementPtrInst::Create(state_->ir.getDoubleTy(), state_->memory, {state_->ir.getInt64(first)});
    start->insertAfter(state_->memory);
    return {.builder = this, .raw = start, .length = length};
}

// The body becomes a function of its own, and what it takes from outside is passed in a buffer.
void Builder::share(std::int64_t count, const std::function<void(Value)>& body) {
    State& own = *state_;
    llvm::IRBuilder<>& ir = own.ir;
    llvm::BasicBlock* const here = ir.GetInsertBlock();
    llvm::Function* const task =
        llvm::Function::Create(llvm::FunctionType::get(ir.getVoidTy(), {ir.getPtrTy(), ir.getInt64Ty()}, false),
                               llvm::Function::InternalLinkage, "task", *own.module.code);
    task->setDoesNotThrow();
    llvm::Function* const caller = std::exchange(own.function, task);
    auto callers_variables = std::exchange(own.variables, {});
    ir.SetInsertPoint(own.block("entry"));
    body({this, task->getArg(1)});
    ir.CreateRetVoid();
    own.promote_variables();
    own.function = caller;
    own.variables = std::move(callers_variables);

    std::vector<llvm::Use*> uses;
    for (llvm::Instruction& instruction : llvm::instructions(task))
        for (llvm::Use& use : instruction.operands())
            if (const auto* outside = llvm::dyn_cast<llvm::Instruction>(use.get());
                outside != nullptr && outside->getFunction() != task)
                uses.push_back(&use);
    ir.SetInsertPoint(here);
    const Value captures = buffer(uses.size() + 1);
    llvm::IRBuilder<> entry{&task->getEntryBlock(), task->getEntryBlock().begin()};
    std::map<llvm::Value*, llvm::Value*> captured;
    for (llvm::Use* use : uses) {
        const std::size_t slot = captured.size();
        llvm::Value*& inside = captured[use->get()];
        if (inside == nullptr) {
            assert(!use->get()->getType()->isVectorTy());
            store(captures, slot, {this, use->get()});
            inside = entry.CreateLoad(use->get()->getType(),
                                      entry.CreateConstGEP1_64(ir.getDoubleTy(), task->getArg(0), slot));
        }
        use->set(inside);
    }
    call("xddot.share", reinterpret_cast<const void*>(Workspace::share),
         std::array{own.workspace, Value{this, task}, captures, integer(count)});
}

Value Builder::spread(Value value, unsigned width) {
    return value.width() == width ? value : Value{this, state_->ir.CreateVectorSplat(width, value.raw)};
}

Value Builder::slice(Value vector, unsigned first, unsigned width) {
    if (vector.width() == width || vector.width() == 1) return spread(vector, width);
    if (width == 1) return {this, state_->ir.CreateExtractElement(vector.raw, first)};
    return {this, state_->ir.CreateShuffleVector(vector.raw, lane_range(first, width))};
}

Value Builder::concatenate(std::vector<Value> pieces) {
    llvm::IRBuilder<>& ir = state_->ir;
    for (; pieces.size() > 1; pieces.resize(pieces.size() / 2)) {
        for (std::size_t i = 0; i < pieces.size(); i += 2) {
            const Value low = pieces[i];
            pieces[i / 2].raw =
                low.width() == 1 ? ir.CreateInsertElement(spread(low, 2).raw, pieces[i + 1].raw, 1)
                                 : ir.CreateShuffleVector(low.raw, pieces[i + 1].raw, lane_range(0, 2 * low.width()));
        }
    }
    return pieces.front();
}

Value Builder::interleave(Value a, Value b, unsigned block, unsigned parity) {
    std::vector<int> lanes;
    for (unsigned first = parity * block; first < a.width(); first += 2 * block)
        for (const unsigned start : {first, a.width() + first})
            std::ranges::copy(lane_range(start, block), std::back_inserter(lanes));
    return {this, state_->ir.CreateShuffleVector(a.raw, b.raw, lanes)};
}

Value Builder::all(Value truths) {
    // As whole lanes, which is how a comparison leaves them. LLVM would pack them into bytes first.
    constexpr unsigned widest = 4;
    if (truths.width() > 2 * widest) {
        Value lanes = select(truths, integer(-1), integer(0));
        while (lanes.width() > widest && lanes.width() % 2 == 0)
            lanes = slice(lanes, 0, lanes.width() / 2) & slice(lanes, lanes.width() / 2, lanes.width() / 2);
        truths = lanes < integer(0);
    }
    return truths.width() == 1 ? truths : Value{this, state_->ir.CreateAndReduce(truths.raw)};
}

Value Builder::intrinsic(std::string_view name, std::vector<Value> arguments) {
    const unsigned width = std::ranges::max(arguments, {}, &Value::width).width();
    llvm::SmallVector<llvm::Value*> raw;
    for (const Value argument : arguments) raw.push_back(spread(argument, width).raw);
    return {this, state_->ir.CreateIntrinsic(intrinsic_named(name), {raw.front()->getType()}, raw)};
}

Value Builder::call(const std::string& name, const void* address, std::span<const Value> arguments) {
    llvm::SmallVector<llvm::Value*> raw;
    llvm::SmallVector<llvm::Type*> types;
    for (const Value argument : arguments) {
        raw.push_back(argument.raw);
        types.push_back(argument.raw->getType());
    }
    state_->module.imports[name] = address;
    return {this, state_->ir.CreateCall(state_->module.code->getOrInsertFunction(
                                            name, llvm::FunctionType::get(types.front(), types, false)),
                                        raw)};
}

void Builder::when(Value condition, const Body& body, Odds odds) {
    if (condition.raw == state_->ir.getTrue()) return body();
    llvm::BasicBlock* then = state_->block("then");
    llvm::BasicBlock* after = state_->block("after");
    state_->branch(condition, then, after, odds);
    state_->ir.SetInsertPoint(then);
    body();
    after->moveAfter(state_->ir.CreateBr(after)->getParent());
    state_->ir.SetInsertPoint(after);
}

void Builder::loop(const Body& body) {
    llvm::BasicBlock* top = state_->block("loop");
    llvm::BasicBlock* done = state_->loop_exits.emplace_back(state_->block("done"));
    state_->ir.CreateBr(top);
    state_->ir.SetInsertPoint(top);
    body();
    done->moveAfter(state_->ir.CreateBr(top)->getParent());
    state_->ir.SetInsertPoint(done);
    state_->loop_exits.pop_back();
}

void Builder::count(Value first, Value end, std::int64_t stride, const std::function<void(Value)>& body,
                    Odds of_leaving) {
    const Variable counter{first};
    loop([&] {
        body(counter.get());
        counter.set(counter.get() + integer(stride));
        leave_if(counter.get() >= end, of_leaving);
    });
}

void Builder::leave_if(Value condition, Odds odds) {
    llvm::BasicBlock* onward = state_->block("onward");
    state_->branch(condition, state_->loop_exits.back(), onward, odds);
    state_->ir.SetInsertPoint(onward);
}

} // namespace xddot::jit
