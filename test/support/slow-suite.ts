export const isSlow = (file: string) => /releases/.test(file);
