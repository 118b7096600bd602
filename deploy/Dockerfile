# From the top of the checkout: docker build -f deploy/Dockerfile -t strikebook .
FROM python:3.11-slim AS wheels
WORKDIR /source
COPY requirements.lock .
RUN pip wheel --require-hashes -r requirements.lock --wheel-dir /wheels
COPY . .
RUN pip wheel --no-index --find-links /wheels --no-deps --wheel-dir /wheels .

FROM python:3.11-slim
# Only what Strikebook needs to run is installed, at the locked versions.
RUN --mount=from=wheels,source=/wheels,target=/wheels \
    pip install --no-cache-dir --no-index --find-links /wheels strikebook
# A new volume takes its owner and mode from the folder that it covers.
RUN useradd --system --uid 10001 strikebook \
    && install -d -o strikebook -m 700 \
       /data/home /data/signing /data/sealing /data/documents
USER strikebook
ENV STRIKEBOOK_HOME=/data/home \
    STRIKEBOOK_SIGNING_KEYS=/data/signing \
    STRIKEBOOK_SEALING_KEYS=/data/sealing \
    STRIKEBOOK_DOCUMENTS=/data/documents
ENTRYPOINT ["strikebook"]
CMD ["--help"]
