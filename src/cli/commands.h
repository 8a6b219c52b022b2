/* The tool's commands. main.c has checked the number of words, and opened the target of those that take one. */
#ifndef MBRTU_CLI_COMMANDS_H
#define MBRTU_CLI_COMMANDS_H

#include "report.h"

typedef struct invocation {
    const char *command;
    const char *target_name;
    words_t words; /* after TARGET */
    options_t options;
    bool json;
    complaint_t complaint;
    job_t job;
    uint32_t numbers[2]; /* the numeric words of scan and ident */
    target_t target;
} invocation_t;

/* Each check runs before the target is opened, and fills in the complaint. */
bool check_job(invocation_t *call);
exit_status_t run_job(invocation_t *call);
exit_status_t run_batch(invocation_t *call);

bool check_scan(invocation_t *call);
exit_status_t run_scan(invocation_t *call);
bool check_ident(invocation_t *call);
exit_status_t run_ident(invocation_t *call);

exit_status_t run_info(invocation_t *call);
bool check_config(invocation_t *call);
exit_status_t run_config(invocation_t *call);
exit_status_t run_discover(invocation_t *call);

exit_status_t run_node(invocation_t *call);
exit_status_t run_sim(invocation_t *call);

void print_help(FILE *stream);

#endif
