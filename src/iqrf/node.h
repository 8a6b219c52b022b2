/* Shared by the node's files. */
#ifndef MBRTU_SRC_NODE_H
#define MBRTU_SRC_NODE_H

#include "dpa.h"
#include "mbrtu/iqrf/node.h"

/* A request's PDATA is kept where the response's will be. */
#define NODE_DATA(node) ((node)->message + MBRTU_DPA_RESPONSE_HEAD)

/* Each serves the request in `message`, whose PDATA has `length` bytes, leaves the response's there, and returns
 * its ErrN. */
uint8_t mbrtu_node_serve_settings(mbrtu_node_t *node);
uint8_t mbrtu_node_serve_product(mbrtu_node_t *node);
uint8_t mbrtu_node_serve_enumeration(mbrtu_node_t *node);

uint16_t mbrtu_node_hwpid(const mbrtu_node_t *node);

#endif
