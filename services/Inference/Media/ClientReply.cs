using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using Parley.Inference.Routing;
using Parley.Inference.Wire;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;

namespace Parley.Inference.Media;

/// <summary>What one attempt has for the client: a whole reply, or a stream that goes out at once.</summary>
internal sealed class ClientReply(HttpContext http, string model)
{
    public const string Json = "application/json; charset=utf-8";
    public const string Events = "text/event-stream";

    private (string Type, byte[] Bytes)? _whole;

    public string Model => model;

    /// <summary>For a caller that sends the reply on itself. Empty for a stream.</summary>
    public byte[] Whole => _whole?.Bytes ?? [];

    public bool HasStarted => http.Response.HasStarted;

    /// <summary>Is sent once the call has been counted, so that a client's next call sees its cost.</summary>
    public void Set(string type, byte[] bytes) => _whole = (type, bytes);

    public void Set(JsonElement json) => Set(Json, JsonMarshal.GetRawUtf8Value(json).ToArray());

    public async Task WriteAsync(string type, ReadOnlyMemory<byte> bytes)
    {
        if (!HasStarted)
        {
            http.Response.NameModel(model);
            http.Response.ContentType = type;
            http.Response.Headers["X-Accel-Buffering"] = "no";
        }

        await http.Response.Body.WriteAsync(bytes, http.RequestAborted);
    }

    /// <summary>Hands on a stream of OpenAI's events, and returns the last one of those that end it.</summary>
    public async Task<JsonElement> RelayAsync(IAsyncEnumerable<JsonElement> events, string lastTypeSuffix)
    {
        JsonElement last = default;
        await foreach (var data in events)
        {
            var type = data.Get("type"u8).Text;
            if (type is "")
            {
                // Whisper ignores "stream", and its client may as well have the plain reply.
                last = data;
                continue;
            }

            last = type.EndsWith(lastTypeSuffix, StringComparison.Ordinal) ? data : last;
            await WriteEventAsync(type, data);
        }

        return last.Exists ? last : throw new ReplyException("ended its stream early, so the reply is incomplete");
    }

    public Task WriteEventAsync(string type, object data) => WriteAsync(
        Events, Encoding.UTF8.GetBytes($"event: {type.ReplaceLineEndings(" ")}\ndata: {WireJson.Write(data)}\n\n"));

    /// <summary>Ends a stream that broke, so that it cannot pass for a whole one.</summary>
    public Task BreakAsync(ProblemException problem)
    {
        if (http.Response.ContentType is Events)
        {
            return WriteEventAsync("error", OpenAIError.From(problem));
        }

        http.Abort();
        return Task.CompletedTask;
    }

    public Task FinishAsync()
    {
        if (_whole is not var (type, bytes))
        {
            return Task.CompletedTask;
        }

        http.Response.ContentLength = bytes.Length;
        return WriteAsync(type, bytes);
    }
}
