// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ERC2771Context} from "@openzeppelin/contracts/metatx/ERC2771Context.sol";
import {ERC721} from "@openzeppelin/contracts/token/ERC721/ERC721.sol";
import {Context} from "@openzeppelin/contracts/utils/Context.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";
import {Accounts} from "./Accounts.sol";
import {GasStation} from "./GasStation.sol";
import {ShuttleMetadata} from "./ShuttleMetadata.sol";
import {ShuttlePayouts} from "./ShuttlePayouts.sol";
import {ShuttleTerminal} from "./ShuttleTerminal.sol";
import {ShuttleVoyage} from "./ShuttleVoyage.sol";
import {Landing, Payout, ShuttleState} from "./Types.sol";
import {VaultFactory} from "./VaultFactory.sol";

/// @notice One shuttle on its destination chain: an EIP-1167 clone that holds the position and is the ERC-721
/// of its passengers. It has no owner. ShuttleArrivals emits its events, except those of ERC-721 and of refunds.
contract Shuttle is ShuttlePayouts, ERC721, ERC2771Context {
    address public immutable terminal;

    VaultFactory private immutable _vaultFactory;
    ShuttleMetadata private immutable _metadata;

    /// @notice Token ids run from 1 to this.
    uint256 public mintedCount;
    mapping(uint256 tokenId => uint256) public sharesOf;
    mapping(address passenger => bool) public isTicketUsed;

    error OnlyArrivals(address caller);
    error OnlyTerminal(address caller);
    error TicketAlreadyUsed(address passenger);
    error TicketTooLarge(uint256 shares, uint256 ticketShares);
    error NotNftOwner(uint256 tokenId, address account);

    modifier onlyTerminal() {
        if (msg.sender != terminal) revert OnlyTerminal(msg.sender);
        _;
    }

    constructor(address forwarder, ShuttleTerminal terminal_, GasStation gasStation_)
        ShuttleVoyage(gasStation_)
        ERC721("", "")
        ERC2771Context(forwarder)
    {
        terminal = address(terminal_);
        _vaultFactory = terminal_.vaultFactory();
        _metadata = new ShuttleMetadata();
    }

    function initialize(Landing calldata landing) external {
        if (msg.sender != address(arrivals)) revert OnlyArrivals(msg.sender);
        _land(landing);
        totalShares = ticketShares = SafeCast.toUint128(landing.shares);
    }

    /// @notice Burns the caller's NFT, and pays its part of the position and of the rewards.
    /// Its part of an extra reward token that is not named here goes to the other holders.
    function redeem(
        uint256 tokenId,
        bytes memory withdrawArgs,
        address[] memory extraRewardTokens,
        address to,
        bool useVault
    ) external {
        _redeem(_msgSender(), tokenId, Payout(withdrawArgs, extraRewardTokens, to, useVault));
    }

    /// @notice The way out when the outside protocol or a reward token fails. It hands over the position's own
    /// tokens, collects no rewards, and pays of those already collected only the ones named.
    function redeemInKind(uint256 tokenId, address[] memory rewardTokens, address to) external nonReentrant {
        Payee memory payee = _burnFor(_msgSender(), tokenId, _recipient(to, false));
        _payExtraRewards(payee, rewardTokens);
        _payPrincipal(payee, "", true);
    }

    /// @notice Pays the rewards of the caller's NFT.
    function claim(uint256 tokenId, bytes memory args, address[] memory extraRewardTokens, address to, bool useVault)
        external
    {
        _claim(_msgSender(), tokenId, Payout(args, extraRewardTokens, to, useVault));
    }

    function mintFor(address passenger, uint256 shares, address to) external onlyTerminal nonReentrant {
        _useTicket(passenger, shares);

        uint256 tokenId = ++mintedCount;
        sharesOf[tokenId] = shares;
        arrivals.logTicket(passenger, shares, tokenId, to);

        if (Accounts.isContract(to)) _safeMint(to, tokenId);
        else _mint(to, tokenId);
    }

    function withdrawFor(address passenger, uint256 shares, Payout memory payout) external onlyTerminal nonReentrant {
        _useTicket(passenger, shares);

        address to = _recipient(payout.to, payout.useVault);
        arrivals.logTicket(passenger, shares, 0, to);
        _payAll(Payee(0, shares, to, true), payout);
    }

    function redeemFor(address account, uint256 tokenId, Payout memory payout) external onlyTerminal {
        _redeem(account, tokenId, payout);
    }

    function claimFor(address account, uint256 tokenId, Payout memory payout) external onlyTerminal {
        _claim(account, tokenId, payout);
    }

    function tokenURI(uint256 tokenId) public view override returns (string memory) {
        _requireOwned(tokenId);
        return _metadata.tokenURI(this, tokenId);
    }

    function name() public pure override returns (string memory) {
        return "Shuttle";
    }

    function symbol() public pure override returns (string memory) {
        return "SHUTTLE";
    }

    function _update(address to, uint256 tokenId, address auth) internal override returns (address from) {
        from = super._update(to, tokenId, auth);
        arrivals.logTransfer(tokenId, from, to);
    }

    function _msgSender() internal view override(Context, ERC2771Context) returns (address) {
        return ERC2771Context._msgSender();
    }

    function _msgData() internal view override(Context, ERC2771Context) returns (bytes calldata) {
        return ERC2771Context._msgData();
    }

    function _contextSuffixLength() internal view override(Context, ERC2771Context) returns (uint256) {
        return ERC2771Context._contextSuffixLength();
    }

    function _useTicket(address passenger, uint256 shares) private {
        if (state != ShuttleState.Deposited && state != ShuttleState.Unloaded) revert WrongState(state);
        if (isTicketUsed[passenger]) revert TicketAlreadyUsed(passenger);
        if (shares > ticketShares) revert TicketTooLarge(shares, ticketShares);

        isTicketUsed[passenger] = true;
        ticketShares -= uint128(shares);
    }

    function _redeem(address account, uint256 tokenId, Payout memory payout) private nonReentrant {
        _payAll(_burnFor(account, tokenId, _recipient(payout.to, payout.useVault)), payout);
    }

    function _claim(address account, uint256 tokenId, Payout memory payout) private nonReentrant {
        _requireNftOwner(account, tokenId);

        Payee memory payee = Payee(tokenId, sharesOf[tokenId], _recipient(payout.to, payout.useVault), false);
        _payStrategyRewards(payee, payout.args);
        _payExtraRewards(payee, payout.extraRewardTokens);
    }

    function _payAll(Payee memory payee, Payout memory payout) private {
        _payStrategyRewards(payee, "");
        _payExtraRewards(payee, payout.extraRewardTokens);
        _payPrincipal(payee, payout.args, false);
    }

    function _burnFor(address account, uint256 tokenId, address to) private returns (Payee memory payee) {
        _requireNftOwner(account, tokenId);

        payee = Payee(tokenId, sharesOf[tokenId], to, true);
        delete sharesOf[tokenId];
        _burn(tokenId);
    }

    function _recipient(address to, bool useVault) private returns (address) {
        if (to == address(0) || to == address(this)) revert InvalidRecipient(to);
        return useVault ? _vaultFactory.ensureVault(to) : to;
    }

    function _requireNftOwner(address account, uint256 tokenId) private view {
        if (ownerOf(tokenId) != account) revert NotNftOwner(tokenId, account);
    }
}
