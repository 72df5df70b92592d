export const exportingFlags = {};
