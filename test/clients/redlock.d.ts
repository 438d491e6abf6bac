// redlock 4 ships no types.
declare module 'redlock';
