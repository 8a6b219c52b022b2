/* The built-in plant. */
#ifndef MBRTU_CLI_PLANT_H
#define MBRTU_CLI_PLANT_H

#include "tracer.h"

/* Both return NULL without memory. */
mbrtu_sim_t *plant_bus(const options_t *options);
mbrtu_mesh_t *plant_mesh(const options_t *options, tracer_t *tracer);

#endif
