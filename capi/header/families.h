/* The rest makes it an error to pass BW_U8 for BW_DATA_U8, or the reverse. Each family of constants
 * gets a type of its own, which is an int in all other ways, even to #if. */
#if defined(__cplusplus) && (__cplusplus >= 201103L || defined(_MSC_VER))
#define BW_GATE_TYPE(number) (bw_gate_type_zero + number)
#define BW_GATE_DATA(number) (bw_gate_data_zero + number)
/* A call finds a function in these namespaces only if one of its arguments has their type. */
#define BW_GATE_FAMILY(family, zero)                                  \
  namespace family {                                                  \
  enum constant : int {};                                             \
  enum origin { zero };                                               \
  constexpr constant operator+(origin, int n) { return constant(n); } \
  }                                                                   \
  using family::zero;
#define BW_GATE_REFUSE(family, function)     \
  namespace family {                         \
  template <typename... Arguments>           \
  bw_status function(Arguments...) = delete; \
  }
extern "C++" {
BW_GATE_FAMILY(bw_type_is_not_bw_data_type, bw_gate_type_zero)
BW_GATE_FAMILY(bw_data_type_is_not_bw_type, bw_gate_data_zero)
@REFUSALS@
}
#elif defined(__GNUC__) && !defined(__cplusplus)
typedef enum { bw_gate_type_is_signed = -1 } bw_gate_type_constant;
typedef enum { bw_gate_data_is_signed = -1 } bw_gate_data_constant;
#define BW_GATE_TYPE(number) ((bw_gate_type_constant) + number)
#define BW_GATE_DATA(number) ((bw_gate_data_constant) + number)
/* An int matches both types, so only a constant of the wrong family becomes the struct. */
#define BW_GATE_ONLY(right, wrong, blame, value) \
  __extension__ _Generic((value), right: (value), default: _Generic((value), wrong: blame, default: (value)))
extern const struct bw_type_is_not_bw_data_type { char unused; } bw_gate_needs_bw_data_type;
extern const struct bw_data_type_is_not_bw_type { char unused; } bw_gate_needs_bw_type;
#define BW_NEEDS_A_BW_DATA_TYPE(value) \
  BW_GATE_ONLY(bw_gate_data_constant, bw_gate_type_constant, bw_gate_needs_bw_data_type, value)
#define BW_NEEDS_A_BW_TYPE(value) \
  BW_GATE_ONLY(bw_gate_type_constant, bw_gate_data_constant, bw_gate_needs_bw_type, value)
/* The state of an access may be a compound literal, whose commas give a macro more than five
 * arguments. Such a call is left as it is. */
#define BW_GATE_SIXTH(a, b, c, d, e, f, ...) f
#define BW_GATE_SECOND(a, b, ...) b
#define BW_GATE_PICK(...) BW_GATE_SECOND(__VA_ARGS__)
#define BW_GATE_AS_IT_IS(...) __VA_ARGS__
#define BW_GATE_CHECKED(a, b, c, type, e) a, b, c, BW_NEEDS_A_BW_DATA_TYPE(type), e
#define BW_GATE_HAS_FIVE ~, BW_GATE_CHECKED
#define BW_GATE_ACCESS(...) \
  BW_GATE_PICK(BW_GATE_SIXTH(__VA_ARGS__, BW_GATE_HAS_FIVE, ~), BW_GATE_AS_IT_IS, ~)(__VA_ARGS__)
@CHECKS@
#endif

#ifdef BW_GATE_TYPE
@CONSTANTS@
#endif
