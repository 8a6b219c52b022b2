/* DPA's UART and CDC framings: what is decoded was in the stream, and a message survives whatever came before it. */
#include "fuzz.h"

static void check_cdc(const uint8_t *data, size_t size, size_t length) {
    mbrtu_cdc_decoder_t decoder = {0};
    uint8_t frame[MBRTU_CDC_MAX_FRAME];
    for (size_t i = 0; i != size; i++) {
        const mbrtu_cdc_event_t event = mbrtu_cdc_decode(&decoder, data[i]);
        if (event == MBRTU_CDC_FROM_HOST || event == MBRTU_CDC_FROM_DEVICE) {
            const size_t framed = mbrtu_cdc_encode(frame, event, decoder.message, decoder.length);
            REQUIRE(framed != 0 && framed <= i + 1U && memcmp(frame, data + i + 1U - framed, framed) == 0);
        }
        REQUIRE(event != MBRTU_CDC_ACCEPTED || (i >= 6 && memcmp(data + i - 6, "<DS:OK\r", 7) == 0));
    }
    /* A frame has no delimiter of its own, so this many line ends are needed to get back in step. */
    for (size_t i = 0; i != MBRTU_CDC_MAX_FRAME; i++) {
        (void)mbrtu_cdc_decode(&decoder, '\r');
    }
    for (size_t i = 0, framed = mbrtu_cdc_encode(frame, MBRTU_CDC_FROM_DEVICE, data, length); i != framed; i++) {
        REQUIRE(mbrtu_cdc_decode(&decoder, frame[i]) == (i + 1U == framed ? MBRTU_CDC_FROM_DEVICE : MBRTU_CDC_NOTHING));
    }
    REQUIRE(decoder.length == length && memcmp(decoder.message, data, length) == 0);
}

static void check_uart(const uint8_t *data, size_t size, size_t length) {
    mbrtu_uart_decoder_t decoder = {0};
    uint8_t frame[MBRTU_UART_MAX_FRAME];
    mbrtu_status_t status = MBRTU_PENDING;
    for (size_t i = 0; i != size; i++) {
        status = mbrtu_uart_decode(&decoder, data[i]);
        REQUIRE(status != MBRTU_OK ||
                (data[i] == 0x7E && decoder.length != 0 && decoder.length <= MBRTU_DPA_MAX_MESSAGE));
    }
    for (size_t i = 0, framed = mbrtu_uart_encode(frame, data, length); i != framed; i++) {
        REQUIRE((frame[i] == 0x7E) == (i == 0 || i + 1U == framed));
        status = mbrtu_uart_decode(&decoder, frame[i]);
    }
    REQUIRE(status == MBRTU_OK && decoder.length == length && memcmp(decoder.message, data, length) == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const size_t length = size < MBRTU_DPA_MAX_MESSAGE ? size : MBRTU_DPA_MAX_MESSAGE;
    if (size != 0) {
        check_cdc(data, size, length);
        check_uart(data, size, length);
    }
    return 0;
}
