/* It compiles, unless MISTAKE is defined as a call with a constant of the wrong family. */
#include <breakwhen.h>

#if BW_U8 != 2 || BW_DATA_U8 != 1
#error "the constants have changed"
#endif

typedef struct {
  const void *cpu, *bus, *ppu;
  unsigned size : 3;
} View;

int uses(bw_builder *b, bw_breakpoints *set, const View *view, bw_type type, int number);

int uses(bw_builder *b, bw_breakpoints *set, const View *view, bw_type type, int number) {
  static const bw_value constant = {BW_U8, 1};
  bool (*on_write)(bw_breakpoints *, const void *, uint64_t, bw_data_type, uint64_t) = bw_on_write;
  switch (type) {
    case BW_U8: return number < BW_U64 && type == constant.type;
    case BW_S8: return on_write(set, view, 0, BW_DATA_U8, 0);
    default: break;
  }
#ifdef MISTAKE
  MISTAKE;
#endif
#ifndef __cplusplus
  bw_on_write(set, &(View){b, set, view, 0}, 0, BW_DATA_U8, 0);
#endif
  bw_builder_field(b, "a", type, 0);
  bw_builder_field(b, "b", number ? BW_U8 : BW_U16, 0);
  bw_builder_access_type(b, 1);
  return bw_on_read(set, view, 0, view->size, 0) || bw_on_read(set, view, 0, BW_DATA_S32, 0);
}
