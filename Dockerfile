FROM python:3.11-slim-bookworm
ENV PYTHONUNBUFFERED=1 PIP_NO_CACHE_DIR=1 SBAE_HOME=/data

# Rasterio's wheel needs this one library from the system.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libexpat1 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 10001 sbae \
    && install --directory --owner sbae --group sbae --mode 700 /data

COPY . /source
RUN pip install --constraint /source/constraints.txt /source && rm -rf /source

USER sbae
WORKDIR /data
VOLUME /data
EXPOSE 8000
CMD ["sbae", "serve", "--host", "0.0.0.0"]
