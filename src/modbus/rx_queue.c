#include "mbrtu/port.h"

#define DAMAGED_SLOT 0x100U

mbrtu_status_t mbrtu_rx_queue_init(mbrtu_rx_queue_t *queue, uint16_t *slots, uint16_t count) {
    if (slots == NULL || count < 4 || count > 256) {
        return MBRTU_INVALID;
    }
    queue->slots = slots;
    queue->last = (uint8_t)(count - 1U);
    queue->head = 0;
    queue->tail = 0;
    return MBRTU_OK;
}

static uint8_t after(const mbrtu_rx_queue_t *queue, uint8_t index) {
    return index == queue->last ? 0U : (uint8_t)(index + 1U);
}

void mbrtu_rx_queue_put(mbrtu_rx_queue_t *queue, uint8_t byte, bool damaged) {
    const uint8_t head = queue->head;
    const uint8_t tail = queue->tail;
    const uint8_t next = after(queue, head);
    if (next != tail) {
        /* The last free slot takes a mark of damage, which then stands for everything dropped after it. */
        queue->slots[head] = damaged || after(queue, next) == tail ? DAMAGED_SLOT : byte;
        queue->head = next;
    }
}

int16_t mbrtu_rx_queue_take(mbrtu_rx_queue_t *queue, uint8_t *bytes, uint16_t capacity) {
    const uint8_t head = queue->head;
    uint8_t tail = queue->tail;
    int16_t count = 0;
    for (; tail != head && (uint16_t)count != capacity; tail = after(queue, tail)) {
        const uint16_t slot = queue->slots[tail];
        if (slot == DAMAGED_SLOT) {
            if (count == 0) {
                tail = after(queue, tail);
                count = MBRTU_RECEIVE_DAMAGED;
            }
            break;
        }
        bytes[count++] = (uint8_t)slot;
    }
    queue->tail = tail;
    return count;
}
