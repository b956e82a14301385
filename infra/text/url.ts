export const isWebAddress = (url: string) => /^https?:\/\//.test(url) && URL.canParse(url);
