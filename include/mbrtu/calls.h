/* Blocking calls: each is its builder from request.h, where the arguments are described, followed by mbrtu_run().
 * Outputs stay untouched on failure. Writes may go to MBRTU_BROADCAST. */
#ifndef MBRTU_CALLS_H
#define MBRTU_CALLS_H

#include "mbrtu/link.h"
#include "mbrtu/values.h"

MBRTU_BEGIN_API

mbrtu_status_t mbrtu_read_coils(mbrtu_link_t *link, uint8_t slave, uint16_t address, uint16_t count, uint8_t *bits);
mbrtu_status_t mbrtu_read_discrete_inputs(mbrtu_link_t *link, uint8_t slave, uint16_t address, uint16_t count,
                                          uint8_t *bits);
mbrtu_status_t mbrtu_read_holding_registers(mbrtu_link_t *link, uint8_t slave, uint16_t address, uint16_t count,
                                            uint16_t *values);
mbrtu_status_t mbrtu_read_input_registers(mbrtu_link_t *link, uint8_t slave, uint16_t address, uint16_t count,
                                          uint16_t *values);

/* `count` values of `width` registers each, from the holding or input table. Use this for floats and other wide
 * values: if the read is split, no value is torn between two requests. */
mbrtu_status_t mbrtu_read_values(mbrtu_link_t *link, uint8_t slave, mbrtu_table_t table, uint16_t address,
                                 uint16_t count, uint8_t width, uint16_t *registers);

mbrtu_status_t mbrtu_write_coil(mbrtu_link_t *link, uint8_t slave, uint16_t address, bool on);
mbrtu_status_t mbrtu_write_register(mbrtu_link_t *link, uint8_t slave, uint16_t address, uint16_t value);
mbrtu_status_t mbrtu_write_coils(mbrtu_link_t *link, uint8_t slave, uint16_t address, uint16_t count,
                                 const uint8_t *bits);
mbrtu_status_t mbrtu_write_registers(mbrtu_link_t *link, uint8_t slave, uint16_t address, uint16_t count,
                                     const uint16_t *values);

mbrtu_status_t mbrtu_mask_write_register(mbrtu_link_t *link, uint8_t slave, uint16_t address, uint16_t and_mask,
                                         uint16_t or_mask);
mbrtu_status_t mbrtu_read_write_registers(mbrtu_link_t *link, uint8_t slave, uint16_t read_address, uint16_t read_count,
                                          uint16_t *read_values, uint16_t write_address, uint16_t write_count,
                                          const uint16_t *write_values);
mbrtu_status_t mbrtu_read_fifo_queue(mbrtu_link_t *link, uint8_t slave, uint16_t address, mbrtu_fifo_t *fifo);

mbrtu_status_t mbrtu_read_exception_status(mbrtu_link_t *link, uint8_t slave, uint8_t *status);
mbrtu_status_t mbrtu_diagnostic(mbrtu_link_t *link, uint8_t slave, uint16_t sub_function, uint16_t data,
                                uint16_t *result);
mbrtu_status_t mbrtu_loopback(mbrtu_link_t *link, uint8_t slave, uint16_t count, const uint16_t *words);
mbrtu_status_t mbrtu_get_event_counter(mbrtu_link_t *link, uint8_t slave, mbrtu_event_counter_t *counter);
mbrtu_status_t mbrtu_get_event_log(mbrtu_link_t *link, uint8_t slave, mbrtu_event_log_t *log);
mbrtu_status_t mbrtu_report_server_id(mbrtu_link_t *link, uint8_t slave, mbrtu_bytes_t *report);

/* These two keep the builder's work area on the stack. */
mbrtu_status_t mbrtu_read_file_records(mbrtu_link_t *link, uint8_t slave, const mbrtu_file_read_t *groups,
                                       size_t count);
mbrtu_status_t mbrtu_write_file_records(mbrtu_link_t *link, uint8_t slave, const mbrtu_file_write_t *groups,
                                        size_t count);

/* Reads every page. On failure `identification` holds what it held before; only its spare storage may be used. */
mbrtu_status_t mbrtu_read_identification(mbrtu_link_t *link, uint8_t slave, mbrtu_identify_t what, uint8_t first_object,
                                         mbrtu_identification_t *identification);

mbrtu_status_t mbrtu_raw(mbrtu_link_t *link, uint8_t slave, const uint8_t *pdu, size_t length, uint8_t reply_length,
                         mbrtu_bytes_t *reply);

MBRTU_END_API

#endif
