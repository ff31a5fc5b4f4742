/* Callgrind's requests are macros. Without its header there is no callgrind to ask. */
#if __has_include(<valgrind/callgrind.h>)
#include <valgrind/callgrind.h>
#else
#define CALLGRIND_START_INSTRUMENTATION
#define CALLGRIND_STOP_INSTRUMENTATION
#define CALLGRIND_ZERO_STATS
#define CALLGRIND_DUMP_STATS
#endif

void callgrind_start(void) { CALLGRIND_START_INSTRUMENTATION; }
void callgrind_stop(void) { CALLGRIND_STOP_INSTRUMENTATION; }
void callgrind_zero(void) { CALLGRIND_ZERO_STATS; }
void callgrind_dump(void) { CALLGRIND_DUMP_STATS; }
