#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace llvm {
class LLVMContext;
class Module;
class Value;
} // namespace llvm

/// Structured code over LLVM's IRBuilder, so that kernels read as ordinary loops and need no LLVM header.
namespace xddot::jit {

class Builder;

/// A double, an integer, a truth or a pointer, or a vector of any but the last. Where a scalar meets a
/// vector it is spread over the lanes, so one piece of code serves every width.
struct Value {
    Builder* builder = nullptr;
    llvm::Value* raw = nullptr;
    unsigned stored_width = 1; ///< For a pointer to vectors, their width.
    std::int64_t length = 1;   ///< For a pointer to an array, its length.

    [[nodiscard]] bool is_array() const { return length > 1; }
    [[nodiscard]] unsigned width() const;
    [[nodiscard]] bool is_truth() const;
};

Value operator-(Value a);
Value operator!(Value a);
Value operator+(Value a, Value b);
Value operator-(Value a, Value b);
Value operator*(Value a, Value b);
Value operator/(Value a, Value b);
Value operator<<(Value a, Value b);
Value operator>>(Value a, Value b);
Value operator&(Value a, Value b);
Value operator|(Value a, Value b);
Value operator^(Value a, Value b);
Value operator<(Value a, Value b);
Value operator<=(Value a, Value b);
Value operator>(Value a, Value b);
Value operator>=(Value a, Value b);
Value operator==(Value a, Value b);
Value operator!=(Value a, Value b); ///< True for NaN, as in C++.
Value select(Value condition, Value if_true, Value if_false);
Value lesser(Value a, Value b);
Value greater(Value a, Value b);
Value abs(Value a);
Value fma(Value a, Value b, Value c);

/// A local that changes. It ends up in a register.
class Variable {
public:
    explicit Variable(Value initial);
    [[nodiscard]] Value get() const;
    void set(Value value) const;

private:
    Value slot_;
    unsigned width_;
};

/// A finished function, with the addresses of what it calls.
struct Module {
    Module();
    Module(Module&& other) noexcept;
    ~Module();

    std::unique_ptr<llvm::LLVMContext> context;
    std::unique_ptr<llvm::Module> code;
    std::map<std::string, const void*> imports;
    std::vector<std::shared_ptr<const void>> data; ///< What it reads by address.
    std::optional<std::size_t> workspace_doubles;  ///< If it uses a Workspace.
};

enum class Odds : std::uint8_t { even, rare, seldom, usual };

/// Builds `void kernel(Frame*)`.
class Builder {
public:
    using Body = std::function<void()>;
    static constexpr const char* function_name = "kernel";

    Builder();
    ~Builder();
    [[nodiscard]] Module finish();

    [[nodiscard]] Value number(double value);
    [[nodiscard]] Value integer(std::int64_t value);
    [[nodiscard]] Value numbers(std::span<const double> lanes);
    [[nodiscard]] Value to_number(Value integer_or_truth);
    /// The bits of a double as an integer, and back.
    [[nodiscard]] Value reinterpret(Value value);

    /// Reads a double, an std::int64_t or a pointer from the frame.
    template <class Frame, class Field> [[nodiscard]] Value get(Field Frame::* field) {
        return read_field(offset_of(field), std::is_pointer_v<Field>    ? Type::pointer
                                            : std::is_integral_v<Field> ? Type::integer
                                                                        : Type::number);
    }
    template <class Frame, class Field> void set(Field Frame::* field, Value value) {
        write_field(offset_of(field), value);
    }

    /// The address of a member of the structure at `pointer`.
    template <class Structure, class Field> [[nodiscard]] Value member(Value pointer, Field Structure::* field) {
        return advance(pointer, integer(static_cast<std::int64_t>(offset_of(field) / sizeof(double))));
    }

    /// Memory is addressed in doubles.
    [[nodiscard]] Value buffer(std::size_t doubles);
    [[nodiscard]] Value advance(Value pointer, Value doubles);
    [[nodiscard]] Value load(Value pointer, std::size_t index, unsigned width = 1);
    void store(Value pointer, std::size_t index, Value value);

    [[nodiscard]] Value load_integer(Value pointer, std::size_t index);
    [[nodiscard]] Value load_pointer(Value pointer);
    /// The lanes that the mask names, `stride` doubles apart. The others are 0, and their memory is not touched.
    [[nodiscard]] Value load_some(Value pointer, std::int64_t stride, Value mask);
    void store_some(Value pointer, Value value, Value mask);
    /// It lives as long as the code.
    [[nodiscard]] Value address_of(std::shared_ptr<const void> data);

    /// A kernel with arrays calls this first, with its Workspace and the width of its loops.
    void begin_arrays(Value workspace, unsigned width);
    [[nodiscard]] Value workspace() const;
    [[nodiscard]] unsigned loop_width() const;
    /// Room in the workspace that nothing else uses.
    [[nodiscard]] Value array(std::int64_t length);
    /// Runs the body for each number below the count, perhaps on several threads. It may read any value from outside,
    /// but no Variable.
    void share(std::int64_t count, const std::function<void(Value)>& body);

    [[nodiscard]] Value spread(Value value, unsigned width);
    /// Some lanes; one lane is a scalar.
    [[nodiscard]] Value slice(Value vector, unsigned first, unsigned width);
    /// Of a power-of-two number of equal pieces.
    [[nodiscard]] Value concatenate(std::vector<Value> pieces);
    /// Cuts both into blocks of so many lanes, and takes the even ones (`parity` 0) or the odd ones of each in turn.
    [[nodiscard]] Value interleave(Value a, Value b, unsigned block, unsigned parity);
    [[nodiscard]] Value all(Value truths);
    [[nodiscard]] Value any(Value truths) { return !all(!truths); }

    [[nodiscard]] Value intrinsic(std::string_view name, std::vector<Value> arguments);
    /// The result has the type of the first argument.
    Value call(const std::string& name, const void* address, std::span<const Value> arguments);

    void when(Value condition, const Body& body, Odds odds = Odds::even);
    /// Repeats the body until a `leave_if` in it holds.
    void loop(const Body& body);
    void leave_if(Value condition, Odds odds = Odds::rare);
    /// Counts from `first` to below `end`, and runs the body at least once.
    void count(Value first, Value end, std::int64_t stride, const std::function<void(Value)>& body,
               Odds of_leaving = Odds::even);

    struct State;
    [[nodiscard]] State& state() { return *state_; }

private:
    enum class Type : std::uint8_t { number, integer, pointer };

    template <class Frame, class Field> static std::size_t offset_of(Field Frame::* field) {
        const Frame frame{};
        return static_cast<std::size_t>(reinterpret_cast<const char*>(&(frame.*field)) -
                                        reinterpret_cast<const char*>(&frame));
    }
    Value read_field(std::size_t offset, Type type);
    void write_field(std::size_t offset, Value value);

    std::unique_ptr<State> state_;
};

} // namespace xddot::jit
