# From the repository's root: docker build -f deploy/Dockerfile -t dermarket .
FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
WORKDIR /source
COPY . .
RUN dotnet publish src/DerMarket.Cli --configuration Release --use-current-runtime --no-self-contained --output /app

FROM mcr.microsoft.com/dotnet/aspnet:10.0
COPY --from=build /app /app
RUN install --directory --owner="$APP_UID" /data
USER $APP_UID
ENV DERMARKET_DATA=/data
VOLUME /data
ENTRYPOINT ["/app/dermarket"]
