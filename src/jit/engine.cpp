// The calls that differ between versions of LLVM are all in this file.
#include "jit/engine.hpp"

#include "jit/llvm_version.hpp"

#include <xddot/error.hpp>

#include <llvm/ExecutionEngine/Orc/Core.h>
#include <llvm/ExecutionEngine/Orc/ExecutorProcessControl.h>
#include <llvm/ExecutionEngine/Orc/JITTargetMachineBuilder.h>
#include <llvm/ExecutionEngine/Orc/ObjectLinkingLayer.h>
#include <llvm/IR/DiagnosticInfo.h>
#include <llvm/IR/Dominators.h>
#include <llvm/IR/InstIterator.h>
#include <llvm/IR/Instructions.h>
#include <llvm/IR/LegacyPassManager.h>
#include <llvm/IR/Module.h>
#include <llvm/IR/PassInstrumentation.h>
#include <llvm/Support/ErrorHandling.h>
#include <llvm/Support/TargetSelect.h>
#include <llvm/Target/TargetMachine.h>
#include <llvm/Transforms/Scalar/Scalarizer.h>

#include <bit>
#include <cmath>
#include <mutex>

namespace xddot::jit {
namespace {

namespace orc = llvm::orc;

/// LLVM's scheduler and register allocator take time as the square of the size, some seconds at this one. A
/// larger kernel gets the quick allocator; most of its values would live in memory under either.
constexpr unsigned most_instructions_to_optimise = 12'000;

void require(llvm::Error error) {
    if (error) throw Error("the kernel could not be compiled: " + llvm::toString(std::move(error)));
}

template <class T> T require(llvm::Expected<T> result) {
    require(result.takeError());
    return std::move(*result);
}

/// One for each thread and target, since making one costs as much as compiling a small kernel.
llvm::TargetMachine& machine_for(const Target& target, llvm::CodeGenOptLevel level) {
    static std::once_flag initialised;
    std::call_once(initialised, [] {
        // Built without exceptions, LLVM would abort the process.
        llvm::install_bad_alloc_error_handler([](void*, const char*, bool) { throw std::bad_alloc{}; });
        llvm::InitializeNativeTarget();
        llvm::InitializeNativeTargetAsmPrinter();
    });
    thread_local std::map<std::pair<std::string_view, llvm::CodeGenOptLevel>, std::unique_ptr<llvm::TargetMachine>>
        machines;
    auto& machine = machines[{target.cpu, level}];
    if (!machine) {
        orc::JITTargetMachineBuilder builder = require(orc::JITTargetMachineBuilder::detectHost());
        if (!target.cpu.empty()) builder.setCPU(std::string{target.cpu}).setFeatures("");
        builder.setRelocationModel(llvm::Reloc::PIC_).setCodeModel(llvm::CodeModel::Small).setCodeGenOptLevel(level);
        machine = require(builder.createTargetMachine());
    }
    return *machine;
}

/// Selecting instructions costs more than linearly in the length of a block.
void split_blocks(llvm::Function& function) {
    constexpr std::size_t longest = 400;
    std::vector<llvm::Instruction*> cuts;
    for (llvm::BasicBlock& block : function) {
        std::size_t length = 0;
        for (llvm::Instruction& instruction : block)
            if (!llvm::isa<llvm::PHINode, llvm::AllocaInst>(instruction) && ++length % longest == 0)
                cuts.push_back(&instruction);
    }
    for (llvm::Instruction* cut : llvm::reverse(cuts)) cut->getParent()->splitBasicBlock(cut);
}

bool is_large(const llvm::Module& code) {
    // Loops over arrays are short blocks, which compile in linear time, and would be many times slower in haste.
    constexpr unsigned allowance_of_loops = 5;
    return code.getInstructionCount() >
           most_instructions_to_optimise * (code.getFunction("xddot.memory") != nullptr ? allowance_of_loops : 1);
}

/// LLVM takes a vector whose length is no power of two apart into single numbers wherever it leaves a block.
void split_odd_vectors(llvm::Function& function, const Target& target) {
    const auto is_odd = [](const llvm::Instruction& instruction) {
        const auto* vector = llvm::dyn_cast<llvm::FixedVectorType>(instruction.getType());
        return vector != nullptr && !std::has_single_bit(vector->getNumElements());
    };
    if (llvm::none_of(llvm::instructions(function), is_odd)) return;
    llvm::FunctionAnalysisManager analyses;
    analyses.registerPass([] { return llvm::PassInstrumentationAnalysis{}; });
    analyses.registerPass([] { return llvm::DominatorTreeAnalysis{}; });
    llvm::ScalarizerPass pass;
    pass.setScalarizeLoadStore(true);
    pass.setScalarizeMinBits(64 * target.width);
    pass.run(function, analyses);
}

std::string generate(llvm::Module& code, const Target& target, llvm::CodeGenFileType type, Care care = Care::full) {
    const bool is_hasty = care == Care::hasty || is_large(code);
    if (is_hasty) split_blocks(*code.getFunction(Builder::function_name));
    // Without a frame pointer LLVM cannot align the stack for spilled vectors, and some then straddle cache lines.
    for (llvm::Function& function : code)
        if (!function.isDeclaration()) function.addFnAttr("frame-pointer", "all");
    llvm::TargetMachine& machine =
        machine_for(target, is_hasty ? llvm::CodeGenOptLevel::None : llvm::CodeGenOptLevel::Less);
    code.setDataLayout(machine.createDataLayout());
    code.setTargetTriple(machine.getTargetTriple().str());
    split_odd_vectors(*code.getFunction(Builder::function_name), target);
    llvm::SmallString<0> output;
    llvm::raw_svector_ostream stream{output};
    llvm::legacy::PassManager passes;
    if (machine.addPassesToEmitFile(passes, stream, nullptr, type))
        throw Error("LLVM cannot generate code for this machine");
    passes.run(code);
    return std::string{output};
}

/// LLVM tells the size of a stack frame only as a warning.
void report_frame_size(llvm::Module& code, std::size_t& bytes) {
    code.getFunction(Builder::function_name)->addFnAttr("warn-stack-size", "0");
    const auto note = [](const llvm::DiagnosticInfo* diagnostic, void* result) {
        if (const auto* frame = llvm::dyn_cast<llvm::DiagnosticInfoStackSize>(diagnostic))
            *static_cast<std::size_t*>(result) = frame->getStackSize();
    };
    code.getContext().setDiagnosticHandlerCallBack(note, &bytes);
}

} // namespace

unsigned intrinsic_named(std::string_view name) {
    return llvm::Function::lookupIntrinsicID(name);
}

struct NativeCode::Session {
    orc::ExecutionSession execution{
        require(orc::SelfExecutorProcessControl::Create(nullptr, std::make_unique<orc::InPlaceTaskDispatcher>()))};
    orc::ObjectLinkingLayer linker{execution};
    /// ORC reports the cause of a failure on the side. Its lookup says only which symbol is missing.
    std::string cause;

    Session() {
        execution.setErrorReporter([this](llvm::Error error) { cause += llvm::toString(std::move(error)) + "; "; });
    }
    ~Session() { llvm::consumeError(execution.endSession()); }
};

NativeCode::NativeCode(Module module, const Target& target, Care care)
    : session_(std::make_unique<Session>()), can_improve_(care == Care::hasty && !is_large(*module.code)),
      workspace_doubles_(module.workspace_doubles), data_(std::move(module.data)) {
    report_frame_size(*module.code, frame_bytes_);
    const std::string object = generate(*module.code, target, llvm::CodeGenFileType::ObjectFile, care);
    // Without SSE4.1, LLVM turns these intrinsics into calls.
    module.imports["floor"] = reinterpret_cast<const void*>(static_cast<double (*)(double)>(std::floor));
    module.imports["ceil"] = reinterpret_cast<const void*>(static_cast<double (*)(double)>(std::ceil));

    orc::ExecutionSession& execution = session_->execution;
    orc::JITDylib& library = execution.createBareJITDylib("xddot");
    orc::SymbolMap imports;
    for (const auto& [name, address] : module.imports)
        imports[execution.intern(name)] = {orc::ExecutorAddr::fromPtr(address),
                                           llvm::JITSymbolFlags::Exported | llvm::JITSymbolFlags::Callable};
    require(library.define(orc::absoluteSymbols(std::move(imports))));
    require(session_->linker.add(library, llvm::MemoryBuffer::getMemBufferCopy(object)));
    auto found = execution.lookup({&library}, Builder::function_name);
    if (!found)
        throw Error("the kernel could not be loaded into executable memory: " + session_->cause +
                    llvm::toString(found.takeError()));
    entry_ = found->getAddress().toPtr<void (*)(void*)>();
}

NativeCode::NativeCode(NativeCode&&) noexcept = default;
NativeCode::~NativeCode() = default;

std::string ir_listing(Module module) {
    std::string text;
    llvm::raw_string_ostream stream{text};
    module.code->print(stream, nullptr);
    return text;
}

std::string assembly_listing(Module module, const Target& target) {
    return generate(*module.code, target, llvm::CodeGenFileType::AssemblyFile);
}

} // namespace xddot::jit
