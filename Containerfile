# The msig executable on a small Debian. docs/install.md says how to use this file. It has never been built.

FROM rust:1-slim-bookworm AS rust

# Both stages are the same Debian, since the native core needs the glibc that it was built against.
FROM node:20-bookworm AS build
COPY --from=rust /usr/local/cargo /usr/local/cargo
COPY --from=rust /usr/local/rustup /usr/local/rustup
ENV CARGO_HOME=/usr/local/cargo RUSTUP_HOME=/usr/local/rustup PATH=/usr/local/cargo/bin:$PATH
WORKDIR /checkout
COPY . .
RUN npm run executable

FROM debian:bookworm-slim
# The executable needs only glibc, and its native core also needs libstdc++ and libgcc.
RUN apt-get update \
  && apt-get install --yes --no-install-recommends ca-certificates libgcc-s1 libstdc++6 \
  && rm -rf /var/lib/apt/lists/* \
  && groupadd --gid 10001 msig \
  && useradd --uid 10001 --gid msig --home-dir /data --no-create-home --shell /usr/sbin/nologin msig \
  && install -d -o msig -g msig -m 700 /data
COPY --from=build /checkout/dist/msig /usr/local/bin/msig
# Kubernetes can only tell that a user is not root from its number.
USER 10001:10001
WORKDIR /data
EXPOSE 8080
ENTRYPOINT ["msig"]
CMD ["--help"]
