/** The original vic keeps each H.264 or MPEG-4 packet in 1600 bytes, whatever the network could carry. */
export const ORIGINAL_MAX_MPEG_PAYLOAD_BYTES = 1580;
