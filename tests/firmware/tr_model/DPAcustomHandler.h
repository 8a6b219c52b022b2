/* Our own model of the handler's entry and its error return. */
#ifndef MODEL_DPA_CUSTOM_HANDLER_H
#define MODEL_DPA_CUSTOM_HANDLER_H

#include "DPA.h"

bit CustomDpaHandler(void);
bit model_set_error(uns8 errn);
#define DpaApiReturnPeripheralError(errn) return model_set_error(errn)

#endif
