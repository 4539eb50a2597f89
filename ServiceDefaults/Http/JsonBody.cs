using System.Reflection;
using System.Text.Json;
using Microsoft.AspNetCore.Http.Metadata;
using Parley.ServiceDefaults.Errors;

namespace Parley.ServiceDefaults.Http;

/// <summary>A handler's parameter for a JSON body that has been read and validated.</summary>
public sealed class JsonBody<T> : IBindableFromHttpContext<JsonBody<T>>, IEndpointParameterMetadataProvider
    where T : class, IValidated
{
    internal JsonBody(T value, ReadOnlyMemory<byte> bytes) => (Value, Bytes) = (value, bytes);

    public T Value { get; }

    /// <summary>As sent, to tell one request from another.</summary>
    public ReadOnlyMemory<byte> Bytes { get; }

    static async ValueTask<JsonBody<T>?> IBindableFromHttpContext<JsonBody<T>>.BindAsync(
        HttpContext http, ParameterInfo parameter) => await http.Request.ReadJsonAsync<T>(http.RequestAborted);

    // Any type is taken, because `curl -d` calls its JSON a form.
    static void IEndpointParameterMetadataProvider.PopulateMetadata(
        ParameterInfo parameter, EndpointBuilder endpoint) =>
        endpoint.Metadata.Add(new AcceptsMetadata(["application/json", "*/*"], typeof(T)));
}

public static class JsonBody
{
    /// <summary>For a route that has read its body itself.</summary>
    public static T Parse<T>(byte[] body) where T : class, IValidated => RequestParser.Parse<T>(body);

    public static async Task<JsonBody<T>> ReadJsonAsync<T>(this HttpRequest request, CancellationToken cancellation)
        where T : class, IValidated
    {
        var bytes = await ReadAllAsync(request, cancellation);
        return new(RequestParser.Parse<T>(bytes), bytes);
    }

    /// <summary>For a route that hands unknown fields on, and so takes none for a misspelling.</summary>
    public static async Task<JsonElement> ReadJsonObjectAsync(this HttpRequest request, CancellationToken cancellation)
    {
        using var document = RequestParser.ParseObject(await ReadAllAsync(request, cancellation));
        return document.RootElement.Clone();
    }

    /// <summary>A field of the wrong type is added to the errors, and left unset.</summary>
    public static T ReadKnownFields<T>(JsonElement body, FieldErrors errors) => RequestParser.Read<T>(body, errors);

    public static async Task<Memory<byte>> ReadAllAsync(this HttpRequest request, CancellationToken cancellation)
    {
        using var buffer = new MemoryStream();
        await request.Body.CopyToAsync(buffer, cancellation);
        return buffer.GetBuffer().AsMemory(0, (int)buffer.Length);
    }
}
