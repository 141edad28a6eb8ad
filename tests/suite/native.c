/* Native functions that the tests call. It is valid C and C++. */
#include <stdio.h>
#include <stdlib.h>

#include "refal_par.h"

static int echo(refal_call *call) {
  for (;;) {
    const char *text;
    size_t length;
    uint32_t number;
    if ((text = refal_read_text(call, &length))) refal_put_text(call, text, length);
    else if ((text = refal_read_word(call))) refal_put_word(call, text);
    else if (refal_read_number(call, &number)) refal_put_number(call, number);
    else if (refal_read_open(call)) refal_put_open(call);
    else if (refal_read_close(call)) refal_put_close(call);
    else return REFAL_OK;
  }
}

static int bytes(refal_call *call) {
  size_t length = 0;
  refal_read_text(call, &length);
  refal_put_number(call, length);
  return REFAL_OK;
}

static int ticket(refal_call *call) {
  static unsigned issued;
  printf("ticket %u\n", ++issued);
  refal_put_number(call, ((uint64_t)issued << 32) + 7);
  return REFAL_OK;
}

static int misbehave(refal_call *call) {
  uint32_t how = 0;
  refal_read_number(call, &how);
  switch (how) {
    case 1: refal_put_open(call); break;
    case 2: refal_put_close(call); refal_put_open(call); break;
    case 3: refal_put_word(call, NULL); break;
    case 4: abort();
    default: return REFAL_FAILURE;
  }
  return REFAL_OK;
}

REFAL_EXPORT({"Echo", echo, REFAL_PURE}, {"Bytes", bytes, REFAL_PURE},
             {"Ticket", ticket, REFAL_EFFECTFUL}, {"Misbehave", misbehave, REFAL_PURE});
