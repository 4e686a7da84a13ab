/** The largest files that a command carries. */
export const MAX_IMAGE_BYTES = 8 * 1024 * 1024;
export const MAX_SDP_BYTES = 256 * 1024;
export const MAX_PLAYLIST_BYTES = 4 * 1024 * 1024;
/** How far from the corner an overlay's image may lie. */
export const MAX_OVERLAY_OFFSET = 4096;
/** The files of one clip: a dump has one for each layer, and one for its sound. */
export const MAX_CLIP_FILES = 16;
/** The largest request holds an image, in base64. */
export const MAX_REQUEST_BYTES = 12 * 1024 * 1024;
/** A client that has left this much unread is cut off. */
export const MAX_BACKLOG_BYTES = 128 * 1024 * 1024;
/** In a file, or as characters in the Key box. */
export const MAX_PASSPHRASE_BYTES = 4096;
/** A source's frames since its key frame, kept so that a decoder can catch up. */
export const MAX_HISTORY_FRAMES = 600;
export const MAX_HISTORY_BYTES = 8 * 1024 * 1024;
