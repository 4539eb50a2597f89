using System.Buffers;
using System.Security.Cryptography;
using System.Text;
using Parley.Tools.Calls;
using Parley.Tools.Http;

namespace Parley.Tools.OpenApi.Requests;

/// <summary>Writes parts as browsers do. .NET's own writer spells names in a way that not all servers read.</summary>
internal sealed class MultipartWriter
{
    // Nobody who writes an argument can guess it, so no text ends its part early.
    private readonly string _boundary = RandomNumberGenerator.GetHexString(32, lowercase: true);
    private readonly ArrayBufferWriter<byte> _body = new();

    public void Add(string name, byte[] content, string? type = null, string? fileName = null)
    {
        Write($"--{_boundary}\r\nContent-Disposition: form-data; name={Quote(name)}");
        Write(fileName is null ? "\r\n" : $"; filename={Quote(fileName)}\r\n");
        Write(type is null ? "\r\n" : $"Content-Type: {type}\r\n\r\n");
        _body.Write(content);
        Write("\r\n");
        if (_body.WrittenCount > Outbound.MaxBodyLength)
        {
            throw ToolFailure.InvalidArguments("The arguments are too long for a form. Send less.");
        }
    }

    public Payload Finish(string mediaType)
    {
        Write($"--{_boundary}--\r\n");
        return new(_body.WrittenSpan.ToArray(), $"{mediaType}; boundary={_boundary}");
    }

    private void Write(string text) => Encoding.UTF8.GetBytes(text, _body);

    private static string Quote(string name) =>
        $"\"{string.Concat(name.Select(unit => unit is < ' ' or '"' or '\\' ? Uri.HexEscape(unit) : $"{unit}"))}\"";
}
