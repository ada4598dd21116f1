/** The bundler takes these imports. */
declare module '*.css';
