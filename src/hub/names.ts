export const DATASET_ID = /^\w[\w.-]*\/\w[\w.-]*$/;

/** The part of git's rules for a branch or tag that a name could break by accident. */
export const REF_NAME = /^(?!.*(\.\.|\/\/|\/\.))\w[\w./+-]*(?<![./]|\.lock)$/;
