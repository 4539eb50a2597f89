namespace Parley.Tools.Secrets;

/// <summary>The secrets that one call has used, which must not come back in anything that it says.</summary>
internal sealed class Revealed
{
    private readonly List<string> _values = [];

    public string Add(string secret)
    {
        lock (_values)
        {
            _values.Add(secret);
        }

        return secret;
    }
}
