// Apart from `npm test`: each install fetches every dependency, and one from git builds Baton too.
export default { transform: {}, testTimeout: 900_000 };
