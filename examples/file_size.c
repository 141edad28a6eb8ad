/* Two functions in C. From the project's folder:
 *
 *     cc -shared -fPIC -I include examples/file_size.c -o file_size.so
 *     refal-par run --native file_size.so examples/file_size.ref -- LICENSE-MIT
 */
#include <errno.h>
#include <string.h>
#include <sys/stat.h>

#include "refal_par.h"

/* <FileSize e.Name> == Success e.Bytes | Fails e.Cause */
static int file_size(refal_call *call) {
  size_t length;
  const char *name = refal_read_text(call, &length);
  if (!name || strlen(name) != length || refal_peek(call) != REFAL_END)
    return refal_fail(call, "expected a file name");

  struct stat status;
  if (stat(name, &status) == 0) {
    refal_put_word(call, "Success");
    refal_put_number(call, (uint64_t)status.st_size);
  } else {
    const char *cause = strerror(errno);
    refal_put_word(call, "Fails");
    refal_put_text(call, cause, strlen(cause));
  }
  return REFAL_OK;
}

/* <Xor s.Number s.Number> == s.Number */
static int exclusive_or(refal_call *call) {
  uint32_t a, b;
  if (!refal_read_number(call, &a) || !refal_read_number(call, &b) || refal_peek(call) != REFAL_END)
    return refal_fail(call, "expected two macrodigits");
  refal_put_number(call, a ^ b);
  return REFAL_OK;
}

REFAL_EXPORT({"FileSize", file_size, REFAL_EFFECTFUL}, {"Xor", exclusive_or, REFAL_PURE});
