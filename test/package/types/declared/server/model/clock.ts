export const poll = () => new Date();
